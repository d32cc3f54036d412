"""What each of ngspice's options does in afekit."""

PASSED_ON = (
    "tnom", "gmin", "defl", "defw", "defad", "defas", "maxord", "xmu", "ramptime", "maxopalter", "maxevtiter",
    "convstep", "convabsstep",
)  # fmt: skip
BUILT_INTO_THE_CIRCUIT = ("scale", "temp", "rshunt", "gshunt", "cshunt", "rseries")
METHODS = ("gear", "trap", "trapezoidal")
FOR_THE_SOLVER = (
    "reltol", "abstol", "vntol", "chgtol", "trtol", "pivtol", "pivrel", "itl1", "itl2", "itl3", "itl4", "itl5", "itl6",
    "gminsteps", "srcsteps", "gminfactor", "minbreak", "bypass", "absdv", "reldv", "noopiter", "klu", "sparse",
)  # fmt: skip
"""afekit sets its own, but a netlist that it writes keeps the user's."""
