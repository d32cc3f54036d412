"""Standard cells, and devices as other releases of the PDK write them."""

import pytest
from one_value import bench, run
from reference import approx, ngspice, stock_library

import afekit
from afekit.circuit.completion import completed
from afekit.circuit.design import Design
from afekit.circuit.flatten import flatten
from afekit.pdk.install import cells_path
from afekit.pdk.library import default_library, subckts_in
from afekit.spice.netlist import parse_netlist

SUPPLY = "V1 vdd 0 1.8\nV2 a 0 0.8\n"


def test_a_cell_needs_no_include_and_equals_the_stock_one(work):
    netlist = SUPPLY + "X1 a vdd 0 0 vdd vdd o sky130_fd_sc_hd__nand2_1"
    deck = f'.lib "{stock_library(True)}" tt\n.include "{cells_path()}"\n{netlist}\n.option reltol=1e-6'
    assert run(work, netlist) == (approx(ngspice(work.folder, deck, ["op", "print v(o)"])["v(o)"][0], rel=1e-4), "")


def test_every_cell_of_the_wheel_flattens(tmp_path):
    cells = subckts_in("cells", cells_path().read_text())
    cards = [f"X{k} {' '.join(span.subckt.ports)} {name}" for k, (name, span) in enumerate(cells.items())]
    netlist = completed(parse_netlist("\n".join(["* title", *cards]), tmp_path / "all.spice"), default_library())
    circuit = flatten(Design(netlist, "", default_library()))
    assert len(cells) == 437 and len(circuit.transistors()) > 8000


def test_an_empty_cell_from_magic_is_the_librarys(work):
    netlist = (
        SUPPLY
        + ".subckt sky130_fd_sc_hd__inv_1 Y A VGND VNB VPB VPWR\n.ends\nX1 o 0 0 0 vdd vdd sky130_fd_sc_hd__inv_1"
    )
    got, warnings = run(work, netlist)
    assert got == approx(1.8, rel=1e-4) and "uses the library's cell" in warnings


def test_any_library_under_pdk_root_and_where_a_missing_one_was_sought(work, monkeypatch):
    monkeypatch.delenv("PDK_ROOT", raising=False)
    netlist = (
        SUPPLY
        + ".include /elsewhere/libs.ref/sky130_fd_sc_xx/spice/sky130_fd_sc_xx.spice\nX1 vdd o sky130_fd_sc_xx__half"
    )
    assert "$PDK_ROOT/sky130A/libs.ref/sky130_fd_sc_xx/spice" in work.faults(bench(), netlist)
    monkeypatch.setenv("PDK_ROOT", str(work.folder / "pdk"))
    assert str(work.folder / "pdk/sky130A/libs.ref/sky130_fd_sc_xx/spice") in work.faults(bench(), netlist)
    library = "pdk/sky130A/libs.ref/sky130_fd_sc_xx/spice/sky130_fd_sc_xx.spice"
    work.write(library, ".subckt sky130_fd_sc_xx__half A Y\nR1 A Y 1k\nR2 Y 0 1k\n.ends")
    assert run(work, netlist)[0] == approx(0.9)
    assert "Did you mean 'sky130_fd_sc_xx__half'" in work.faults(bench(), netlist.replace("__half", "__halv"))
    assert ".subckt sky130_fd_sc_xx__half" in afekit.netlist(work.spec(bench(), netlist))


@pytest.mark.parametrize(
    ("older", "usual"),
    [
        ("R1 o 0 sky130_fd_pr__res_generic_po w=1 l=10", "X1 o 0 sky130_fd_pr__res_generic_po w=1 l=10"),
        ("X1 o 0 sky130_fd_pr__res_generic_m1 w=1 l=99", "R1 o 0 sky130_fd_pr__res_generic_m1 w=1 l=99"),
        ("X1 0 0 o 0 sky130_fd_pr__pnp_05v5_W0p68L0p68", "X1 0 0 o sky130_fd_pr__pnp_05v5_W0p68L0p68"),
    ],
)
def test_a_device_in_an_older_form(work, older, usual):
    got, warnings = run(work, f"I1 0 o 10u\n{older}")
    assert got == run(work, f"I1 0 o 10u\n{usual}")[0] and "dut.spice:3: " in warnings
