"""A task that misbehaves on request. Workers import it by name."""

import os
import signal
import time

from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import SimulationError

HOARD = []


def misbehave(session, _, how):
    if how == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "hang":
        time.sleep(60)
    if how == "grow":
        HOARD.append(b"x" * 50_000_000)
    if how == "second try" and not session.attempt:
        raise SimulationError("not yet")
    load = Element("d_1", ("a", "0"), "missing") if how == "bad deck" else Element("r_1", ("a", "0"), 1e3)
    session.load(Circuit((source("v_1", "a", "0", 1.5), load)), 27, None, (), exported=False)
    session.analyse("op")
    return {"pid": os.getpid(), "volts": float(session.vector("a")[0]), "attempt": session.attempt}
