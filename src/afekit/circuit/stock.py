"""The slow path: a netlist that afekit cannot flatten goes to ngspice with the whole stock library."""

from collections.abc import Mapping
from dataclasses import replace

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.errors import Problem
from afekit.expression import number_text
from afekit.pdk.install import library_path
from afekit.spice.hierarchy import used_subckts
from afekit.spice.netlist import Subckt
from afekit.spice.writer import netlist_text


def with_params(design: Design, params: Mapping[str, float]) -> Subckt:
    """The netlist with `params` as its defaults, and nothing that the subcircuit under test does not use."""
    values = {key: number_text(value) for key, value in params.items()}
    netlist, top = design.netlist, design.top
    if top is netlist:
        return replace(netlist, params=netlist.params | values)
    own = {key: text for key, text in values.items() if key in top.params or key not in netlist.params}
    shared = {key: text for key, text in values.items() if key in netlist.params}
    used = used_subckts(netlist, top)
    return replace(
        netlist,
        params=netlist.params | shared,
        subckts={key: subckt for key, subckt in netlist.subckts.items() if key in used}
        | {design.subckt.lower(): replace(top, params=top.params | own)},
        cards=[card for card in netlist.cards if card.name.startswith(".") and card.name not in (".ic", ".nodeset")],
    )


def stock_circuit(
    design: Design, corner: str, params: Mapping[str, float], connections: Mapping[str, str], reason: Problem
) -> Circuit:
    path = design.library.path if design.library.path.is_file() else library_path()
    lines = [f'.lib "{path}" {corner}', netlist_text(with_params(design, params))]
    if design.subckt:
        lines.append(
            " ".join(["xdut", *(connections.get(port.lower(), port) for port in design.top.ports), design.subckt])
        )
    lines += [
        f"vlink_{n} {pin} {connections[pin]} 0" for n, pin in enumerate(design.netlist.globals & set(connections))
    ]
    warning = (
        f"{reason}. The circuit ran on the stock library instead: it is slower, has no device table, and gives "
        "res_xhigh_po too little noise where m is above 1."
    )
    return Circuit(verbatim="\n".join(lines), warnings=(warning,))
