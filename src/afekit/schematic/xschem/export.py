"""Every sheet of an exact reading, as xschem's files."""

from collections.abc import Iterator
from typing import NamedTuple

from afekit.bench_parts.lab import Conditions
from afekit.circuit.flat import Circuit
from afekit.circuit.options import file_scope, read_options
from afekit.circuit.scope import Scope
from afekit.drawing.diagram import Schematic
from afekit.drawing.graphs import reachable
from afekit.errors import listed
from afekit.schematic.parts import copies
from afekit.schematic.reading import Reader
from afekit.schematic.sheets import file_stems
from afekit.schematic.xschem.cards import CardWriter, number
from afekit.schematic.xschem.components import Chooser, Shelf
from afekit.schematic.xschem.names import Spelling
from afekit.schematic.xschem.sheet import SheetWriter
from afekit.schematic.xschem.symbols import OwnSymbol
from afekit.spec.spec import Spec
from afekit.spice import model_cards


class Export(NamedTuple):
    files: dict[str, str]
    warnings: list[str]


def export(reader: Reader, schematic: Schematic, spec: Spec) -> Export:
    """`schematic` is what `reader` gave for the sized `spec`."""
    at = spec.subject.conditions(spec.plan.nominal)
    stems = file_stems(diagram.name for diagram in schematic.diagrams)
    everywhere = Spelling(["0", *sorted(at.design.netlist.globals)]).by_key
    writers = {
        name: CardWriter(instance, reader.entries[name].values(), reader.shorted(instance), everywhere)
        for name, instance in reader.instances.items()
    }
    symbols = {}
    for diagram in schematic.diagrams:
        names = {port.name: writers[diagram.name].net(port.name) for port in diagram.ports}
        symbols[diagram.name] = OwnSymbol.of_subcircuit(diagram, names)
    shelf = Shelf(stems, symbols)
    multiplied = _multiplied(reader, schematic)
    flat = spec.bench.assemble(at)
    done = Export({}, list(_circuit_warnings(at, flat)))
    for diagram in schematic.diagrams:
        stem = stems[diagram.name]
        is_top = diagram is schematic.diagrams[0]
        chooser = Chooser(shelf, writers[diagram.name], is_multiplied=diagram.name in multiplied)
        code = list(_settings(at, flat, list(everywhere.values())[1:])) if is_top else []
        done.files[f"{stem}.sch"] = SheetWriter(diagram, reader.entries[diagram.name], chooser, code).text()
        if diagram.ports or not is_top:
            done.files[f"{stem}.sym"] = symbols[diagram.name].subcircuit_text()
        done.warnings.extend(f"{stem}.sch: {warning}" for warning in _sheet_warnings(chooser))
    done.files.update({f"{stem}.sym": symbol.device_text() for stem, symbol in shelf.devices.items()})
    return done


def _multiplied(reader: Reader, schematic: Schematic) -> set[str]:
    """The diagrams that lie in or under an instance with several copies."""
    inside: dict[str, list[str]] = {}
    repeated = []
    for diagram in schematic.diagrams:
        boxes = [part for part in diagram.parts if part.opens]
        inside[diagram.name] = [box.opens for box in boxes]
        repeated += [box.opens for box in boxes if copies(reader.entries[diagram.name][box.name]) != 1]
    return set(reachable(inside, repeated))


def _settings(at: Conditions, flat: Circuit, global_nets: list[str]) -> Iterator[str]:
    """What holds for the whole netlist. Of its params only those are left that the PDK or ngspice itself reads."""
    netlist = at.design.netlist
    scope = file_scope(netlist, at.params)
    if global_nets:
        yield f".global {' '.join(global_nets)}"
    options = read_options(netlist, scope)
    for key, value in (options.for_ngspice | options.values).items():
        yield f".option {key}={value if isinstance(value, str) else number(value)}"
    scope.outer = Scope(at.design.library.section(at.corner).params)
    for key in netlist.params:
        if key in scope.outer.params and not key.startswith("mc_"):
            yield f".param {key}={number(scope.number(key, at.temp))}"
    if flat.logic_high is not None:
        yield f".param vcc={number(flat.logic_high)}"


def _circuit_warnings(at: Conditions, flat: Circuit) -> Iterator[str]:
    if flat.tied_to_temp:
        yield f"xschem's files hold the values that depend on the temperature as they are at {at.temp:g} °C."
    if at.design.netlist.commands:
        yield "The netlist's analyses and measurements are not in xschem's files."


def _sheet_warnings(chooser: Chooser) -> Iterator[str]:
    writer = chooser.writer
    changed = writer.nets.changed | writer.elements.changed | writer.models.changed
    if changed:
        yield f"xschem would misread some names, so {listed(f'{old} is {new}' for old, new in changed.items())}."
    if chooser.improvised:
        yield f"{listed(chooser.improvised)}: no SKY130 symbol takes this device with these params, so it has afekit's."
    for card in writer.model_cards():
        if model_cards.file_key(card) in card.params:
            yield f"the model {card.words[1]} reads a file, which is not copied."
