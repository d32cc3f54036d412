"""A clocked circuit: its periodic steady state, and gain and noise around it.

`stages`, `period_map`, `adjoint`, `sidebands`, `step_control` and `shooting` are pure numerics, on the system
d(C(t) x)/dt + G(t) x = b(t). `docs/periodic.md` gives the method, its checks and its limits.
"""
