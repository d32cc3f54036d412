"""A user's netlist together with the subcircuit under test and the models."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from afekit.expression import number_text
from afekit.pdk.library import Library
from afekit.spice.hierarchy import top_subckts, used_subckts
from afekit.spice.subckt import Subckt


@dataclass(frozen=True)
class Design:
    """`subckt` is empty when the top level of the file is the circuit.

    `top_level_has_a_test` is set if another test of the spec simulates what lies around `subckt`.
    """

    netlist: Subckt
    subckt: str
    library: Library
    top_level_has_a_test: bool = False

    @property
    def top(self) -> Subckt:
        return self.netlist.subckts[self.subckt.lower()] if self.subckt else self.netlist

    @property
    def pins(self) -> list[str]:
        """Ports, then `.global` nodes, which a bench connects in the same way."""
        ports = [port.lower() for port in self.top.ports]
        return [*ports, *sorted(self.netlist.globals - set(ports))]

    def for_export(self, params: Mapping[str, float]) -> Subckt:
        """The netlist with `params` as its defaults, and nothing that the circuit under test does not use."""
        values = {key: number_text(value) for key, value in params.items()}
        netlist, top = self.netlist, self.top
        used = {id(subckt) for subckt in used_subckts(netlist, top)}
        subckts = {key: subckt for key, subckt in netlist.subckts.items() if id(subckt) in used}
        if top is netlist:
            return replace(netlist, params=netlist.params | values, subckts=subckts)
        own = {key: text for key, text in values.items() if key in top.params or key not in netlist.params}
        shared = {key: text for key, text in values.items() if key in netlist.params}
        subckts[self.subckt.lower()] = replace(top, params=top.params | own)
        return replace(netlist, params=netlist.params | shared, subckts=subckts, cards=[])


def whole_netlist(netlist: Subckt, library: Library) -> Design:
    """A file that is a test bench, as ngspice would run it."""
    if key := netlist.xschem_top:
        # To ngspice, what stands between xschem's commented-out .subckt and .ends is on one level with the rest.
        top = replace(netlist.subckts[key], cards=[*netlist.subckts[key].cards, *netlist.cards])
        return Design(replace(netlist, cards=[], subckts=netlist.subckts | {key: top}), top.name, library)
    tops = top_subckts(netlist)
    is_one_subckt = len(tops) == 1 and not netlist.elements
    return Design(netlist, tops[0] if is_one_subckt else "", library)
