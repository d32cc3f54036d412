"""One netlist read three ways: by ngspice, as afekit's flat deck, and as the netlist that afekit writes."""

from pathlib import Path

from reference import approx, ngspice

from afekit.circuit.design import Design
from afekit.circuit.flatten import flatten
from afekit.pdk.library import default_library
from afekit.simulator.session import Session
from afekit.spice.netlist import parse_netlist
from afekit.spice.writer import netlist_text

TOLERANCES = {"reltol": 1e-7, "vntol": 1e-10, "abstol": 1e-13}
INSTANTS = (1.3e-6, 4.1e-6, 9.4e-6)


def commands(analysis, nodes):
    if analysis == "op":
        return ["op", *(f"print v({node})" for node in nodes)]
    if analysis == "ac":
        return ["ac lin 1 1e5 1e5", *(f"print v({node})" for node in nodes)]
    reads = [f"meas tran at_{node} find v({node}) at={time}" for node in nodes for time in INSTANTS]
    return ["tran 10n 10u 0 10n uic" if analysis == "uic" else "tran 10n 10u 0 10n", *reads]


def values(folder, deck, analysis, nodes, hspice):
    found = ngspice(folder, deck, commands(analysis, nodes), hspice)
    keys = [f"v({node})" if analysis in ("op", "ac") else f"at_{node}" for node in nodes]
    return [value for key in keys for value in found[key]]


def assert_read_alike(folder, text, nodes=("o",), analysis="op", temp=27):
    """The flat deck runs without ngspice's HSPICE mode, as a replayed one does."""
    netlist = parse_netlist(f"* title\n{text}", Path(folder, "test.spice"))
    design = Design(netlist, "", default_library())
    circuit = flatten(design, temp=temp)
    for name, data in circuit.data_files().items():
        (folder / name).write_text(data)
    tolerances = TOLERANCES if analysis in ("op", "ac") else {"reltol": 1e-4, "vntol": 1e-6, "abstol": 1e-12}
    settings = f"\n.option temp={temp} " + " ".join(f"{key}={value}" for key, value in tolerances.items())
    theirs = values(folder, text + settings, analysis, nodes, hspice=True)
    expected = approx(theirs, rel=1e-6, abs=1e-8) if analysis in ("op", "ac") else approx(theirs, rel=2e-3, abs=2e-3)
    deck = "\n".join(Session.deck(circuit, temp, tolerances))
    assert values(folder, deck, analysis, [circuit.nodes[node] for node in nodes], hspice=False) == expected, text
    assert values(folder, netlist_text(design.for_export({})) + settings, analysis, nodes, True) == expected, text
    return theirs
