"""The `circuit` of a spec: a block or a netlist, and which part of it is under test."""

from dataclasses import dataclass
from pathlib import Path

from afekit.circuit.completion import completed
from afekit.circuit.design import Design, whole_netlist
from afekit.errors import InputError, suggest
from afekit.pdk.library import default_library
from afekit.spec.blocks import load_block
from afekit.spec.document import Document
from afekit.spec.faults import Faults
from afekit.spice.hierarchy import top_subckts
from afekit.spice.netlist import read_netlist
from afekit.spice.subckt import Subckt


@dataclass(frozen=True)
class Source:
    """`document` is the spec over a block's defaults. `netlist` is None if it could not be read.

    `structure` are the params that change a block's netlist.
    """

    own: Document
    document: Document
    netlist: Subckt | None = None
    subckt: str = ""
    is_block: bool = False
    structure: tuple[str, ...] = ()
    top_level_has_a_test: bool = False

    def design(self, connects_to_pins: bool) -> Design:
        """For a bench that connects to a subcircuit's pins, or for one that the netlist itself is."""
        assert self.netlist
        if not self.subckt and not connects_to_pins:
            return whole_netlist(self.netlist, default_library())
        tops = top_subckts(self.netlist)
        if not self.subckt and len(tops) != 1:
            raise self._no_subckt(f"name the subcircuit under test. {suggest('', tops)}")
        chosen = self.subckt or tops[0]
        if chosen.lower() not in self.netlist.subckts:
            names = [subckt.name for subckt in self.netlist.subckts.values()]
            raise self._no_subckt(f"the netlist has no subcircuit '{chosen}'. {suggest(chosen, names)}")
        return Design(self.netlist, chosen, default_library(), self.top_level_has_a_test)

    def _no_subckt(self, message: str) -> InputError:
        return InputError(self.own.problem(("circuit", "subckt"), message))


def _file_under(key: str, own: Document) -> Path | None:
    name = own.section("circuit").get(key)
    if not isinstance(name, str):
        return None
    return own.path.parent / Path(name.replace("\\", "/")).expanduser()


def read_source(own: Document, faults: Faults) -> Source:
    keys = own.section("circuit")
    subckt = str(keys.get("subckt") or "")
    if isinstance(keys.get("use"), str):
        with faults.collected():
            block = load_block(keys["use"].lower(), own, _file_under("test_bench", own))
            netlist = completed(block.netlist, default_library())
            document = own.over(block.defaults)
            return Source(own, document, netlist, subckt or block.subckt, is_block=True, structure=block.structure)
        faults.stop_if_any()  # Without the block's defaults, little else can be checked.
    document = own.with_data({key: value for key, value in own.data.items() if value is not None})
    if file := _file_under("netlist", own):
        with faults.collected():
            netlist = read_netlist(file, own.where(("circuit", "netlist")))
            return Source(own, document, completed(netlist, default_library()), subckt)
    return Source(own, document)
