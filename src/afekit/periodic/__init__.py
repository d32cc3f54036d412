"""Steady state, gain and noise of linear systems with periodic coefficients. Nothing here knows of circuits.

The system is d(C(t) x)/dt + G(t) x = b(t). `docs/periodic.md` gives the method, its checks and its limits.
"""
