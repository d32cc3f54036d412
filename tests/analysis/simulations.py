"""A netlist as a simulation, with no bench around it."""

from pathlib import Path

from afekit.analysis.simulation import Simulation
from afekit.circuit.completion import completed
from afekit.circuit.design import whole_netlist
from afekit.circuit.flatten import flatten
from afekit.pdk.library import default_library
from afekit.simulator.binding import ngspice
from afekit.simulator.session import Session
from afekit.spice.netlist import parse_netlist


def simulation_of(netlist, corner="tt", temp=27.0):
    parsed = parse_netlist(f"* title\n{netlist}", Path("dut.spice"))
    design = whole_netlist(completed(parsed, default_library()), default_library())
    return Simulation(Session(ngspice()), flatten(design, corner, temp=temp), temp, gmin=1e-14)
