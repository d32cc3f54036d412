"""A user's netlist together with the subcircuit under test and the models."""

from dataclasses import dataclass

from afekit.pdk.library import Library
from afekit.spice.netlist import Subckt


@dataclass(frozen=True)
class Design:
    """`subckt` is empty when the top level of the file is the circuit."""

    netlist: Subckt
    subckt: str
    library: Library

    @property
    def top(self) -> Subckt:
        return self.netlist.subckts[self.subckt.lower()] if self.subckt else self.netlist

    @property
    def pins(self) -> list[str]:
        """Ports, then `.global` nodes, which a bench connects in the same way."""
        ports = [port.lower() for port in self.top.ports]
        return [*ports, *sorted(self.netlist.globals - set(ports))]
