"""An ECG chain: a recording through a simulated front end and a converter, into detectors of heartbeats."""
