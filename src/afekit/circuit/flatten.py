"""Walking the hierarchy: parameters evaluated, bins picked, equal models shared."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from afekit import expression
from afekit.circuit import elements
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit, Device, Element, Model
from afekit.circuit.models import SizeError, bins_of, pick_bin, resolve_model
from afekit.circuit.names import Names
from afekit.circuit.scope import Scope
from afekit.circuit.stock import stock_circuit
from afekit.circuit.variation import Sample, shifted
from afekit.errors import InputError, Problem, suggest
from afekit.expression import ExpressionError, Tree, UnknownFunctionError
from afekit.pdk.library import Library
from afekit.pdk.process import process
from afekit.spice.cards import Card, parse_value
from afekit.spice.hierarchy import used_subckts
from afekit.spice.netlist import GROUND, Subckt

_MAX_PROBLEMS = 20
_GEOMETRY = ("ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd", "mf")


class _UnresolvedError(Exception):
    pass


def flatten(
    design: Design,
    corner: str = "tt",
    params: Mapping[str, float] | None = None,
    connections: Mapping[str, str] | None = None,
    cuts: Mapping[str, str] | None = None,
    sample: Sample | None = None,
) -> Circuit:
    """Resolve the design at one corner.

    `connections` gives the node for each pin. `cuts` moves terminals, such as `xm1.g`, to other nodes.
    """
    walk = _Walk(design, corner, cuts or {}, sample)
    try:
        return walk.run(params or {}, connections or {})
    except _UnresolvedError as reason:
        if sample or cuts:
            raise InputError(
                Problem(reason.args[0], f"{reason.args[1]}, which Monte Carlo and loop probes need. Rewrite this line.")
            ) from None
        return stock_circuit(design, corner, params or {}, connections or {}, Problem(*reason.args))


@lru_cache(maxsize=64)
def _nominal_scope(library: Library, corner: str) -> Scope:
    return Scope(library.section(corner).params)


class _Walk:
    def __init__(self, design: Design, corner: str, cuts: Mapping[str, str], sample: Sample | None) -> None:
        self.design, self.corner, self.cuts, self.sample = design, corner, cuts, sample
        self.section = design.library.section(corner)
        self.elements: list[Element] = []
        self.models: dict[Model, str] = {}
        self.devices: dict[str, Device] = {}
        self.nodes, self.names = Names("n"), Names()
        self.voltages: dict[str, dict[str, float]] = {".ic": {}, ".nodeset": {}}
        self.cut_nets: dict[str, str] = {}
        self.scopes: list[Scope] = []
        self.warnings: dict[str, None] = {}
        self.problems: dict[Problem, None] = {}
        self.process_draws: list[str] = []

    def run(self, params: Mapping[str, float], connections: Mapping[str, str]) -> Circuit:
        netlist, top = self.design.netlist, self.design.top
        used_subckts(netlist, top)
        self.library_scope = self._library_scope()
        file_scope = self.scope(netlist.params, self.library_scope, None, "")
        file_scope.values.update(params)
        self.nodes.taken.update(connections)
        site = _Site(self, (netlist,), file_scope, "", {})
        if top is not netlist:
            for card in netlist.cards:
                if card.name.startswith(".") and card.name not in self.voltages:
                    site.add(card)
            scope = self.scope(top.params, file_scope, file_scope, "")
            scope.values.update(params)
            site = _Site(self, (top, netlist), scope, "", dict(connections))
        site.expand()
        if self.problems:
            raise InputError(*self.problems)
        return Circuit(
            tuple(self.elements),
            {name: model for model, name in self.models.items()},
            self.devices,
            self.nodes.taken,
            self.names.taken,
            self.voltages[".nodeset"],
            initial=self.voltages[".ic"],
            cut_nets=self.cut_nets,
            draws=(*self.process_draws, *(draw for scope in self.scopes for draw in scope.draws)),
            warnings=tuple(self.warnings),
        )

    def _library_scope(self) -> Scope:
        nominal = _nominal_scope(self.design.library, self.corner)
        own = self.design.netlist.params
        overrides = {key: text for key, text in own.items() if key in nominal.params and not key.startswith("mc_")}
        if not self.sample and not overrides:
            return nominal
        scope = Scope({**nominal.params, **(own if overrides else {}), "mc_mm_switch": "0", "mc_pr_switch": "0"})
        if self.sample and self.sample.mismatch:
            scope.values["mc_mm_switch"] = 1.0
        if self.sample and self.sample.process:
            for distribution, sigmas in process().statistics.items():
                for name in filter(nominal.defines, sigmas):
                    self.process_draws.append(draw := f"process#{name}")
                    deviation = sigmas[name] * self.sample.normal(draw)
                    scope.values[name] = shifted(nominal.number(name), distribution, deviation)
        return scope

    def scope(self, params: Mapping[str, str], outer: Scope, caller: Scope | None, path: str) -> Scope:
        scope = Scope(params, outer, caller, path)
        if self.sample and self.sample.mismatch:
            scope.sample = self.sample
            scope.path = path or f"top{len(self.scopes)}"
            self.scopes.append(scope)
        return scope


@dataclass
class _Site:
    """One instance of a subcircuit. `device` is set inside a PDK device."""

    walk: _Walk
    definitions: tuple[Subckt, ...]
    scope: Scope
    prefix: str
    ports: dict[str, str]
    multiplier: float = 1.0
    device: Device | None = None
    seen: set[str] = field(default_factory=set)

    @property
    def is_pdk_resistor(self) -> bool:
        return self.device is not None and self.device.type.startswith("res_")

    def node(self, name: str) -> str:
        name = name.lower()
        if name in self.ports:
            return self.ports[name]
        if name in GROUND:
            return "0"
        return self.walk.nodes.get(name if name in self.walk.design.netlist.globals else self.prefix.lower() + name)

    def element_name(self, name: str, kind: str = "") -> str:
        return self.walk.names.get(f"{self.prefix}{name}".lower(), f"{kind or name[0].lower()}_")

    def law(self, text: str) -> Tree:
        return expression.evaluate(self.scope.evaluate(parse_value(text)), str, self._rename_probe)

    def _rename_probe(self, probe: tuple[Any, ...]) -> Tree:
        return (probe[0], *map(self.node if probe[0] == "v" else self.element_name, probe[1:]))

    def _model_cards(self, name: str) -> tuple[tuple[Card, ...], Scope]:
        name = name.lower()
        for definition in self.definitions:
            if name in definition.models:
                return tuple(definition.models[name]), self.scope
        return tuple(span.card for span in self.walk.section.models.get(name, ())), self.walk.library_scope

    def has_model(self, name: str) -> bool:
        return bool(self._model_cards(name)[0])

    def model(self, name: str, params: dict[str, float]) -> str:
        cards, scope = self._model_cards(name)
        if not cards:
            if name.lower() in self.walk.section.subckts:
                raise ExpressionError(f"{name} is a subcircuit in the PDK. Start the instance's name with X")
            known = [*(key for definition in self.definitions for key in definition.models), *self.walk.section.models]
            raise ExpressionError(f"there is no model '{name}'. {suggest(name, known).rstrip('.')}")
        bins = bins_of(cards)
        card = pick_bin(bins, params.get("l", 0), params.get("w", 0) / params.get("nf", 1)) if bins else cards[0]
        model, shared = resolve_model(card, scope), self.walk.models
        if model not in shared:
            shared[model] = f"{re.sub(r'[^a-z0-9]+', '_', f'mod_{card.words[1].lower()}')}_{len(shared)}"
        return shared[model]

    def expand(self) -> None:
        for card in self.definitions[0].cards:
            self.add(card)

    def add(self, card: Card) -> None:
        walk = self.walk
        path = self.device.path if self.device else self.prefix + card.name
        where = self.device.where if self.device else card.where
        try:
            if card.name.startswith("."):
                self._directive(card)
            elif card.name.lower() in self.seen:
                raise ExpressionError("this name is used twice. Rename one")
            elif card.name[0] in "xX":
                self._instance(card)
            else:
                self._element(card, path)
            self.seen.add(card.name.lower())
        except UnknownFunctionError as error:
            raise _UnresolvedError(where, f"afekit cannot flatten {path}: {error}") from None
        except (ExpressionError, SizeError, ZeroDivisionError) as error:
            message = f"{path}: {error}" + ". If this line is a title, start it with *" * (where.line == 1)
            walk.problems[Problem(where, message + "." * (not message.endswith("?")))] = None
            if len(walk.problems) >= _MAX_PROBLEMS:
                raise InputError(*walk.problems) from None

    def _directive(self, card: Card) -> None:
        if card.name in self.walk.voltages:
            self.walk.voltages[card.name].update(elements.initial_voltages(card, self))
        elif card.name != ".option":
            raise UnknownFunctionError("it is left to ngspice")
        elif not elements.is_micrometre_scale(card):
            raise ExpressionError("the models need scale=1u. Give sizes in µm (in magic: ext2spice scale off)")

    def _terminals(self, card: Card, names: list[str], count: int) -> list[str]:
        nodes = [self.node(word) for word in card.words[1 : 1 + count]]
        for index, name in enumerate(names[: len(nodes)] if self.walk.cuts else ()):
            if (key := f"{self.prefix}{card.name}.{name}".lower()) in self.walk.cuts:
                self.walk.cut_nets[key], nodes[index] = nodes[index], self.walk.cuts[key]
        return nodes

    def _element(self, card: Card, path: str) -> None:
        if not card.name[0].isalpha():
            raise ExpressionError("this is no SPICE card. Start a comment with *")
        terminals = list(elements.TERMINALS.get(card.name[0].lower(), ""))
        nodes = self._terminals(card, terminals, elements.node_count(card, self))
        made = elements.expand(card, tuple(nodes), self, path)
        self.walk.elements.extend(made)
        first = made[0]
        device = self.device or Device(path, card.words[5] if first.kind == "m" else first.kind.upper(), card.where)
        self.walk.devices[path.lower()] = device
        if first.kind == "m" and device.transistor is None:
            device.transistor = first
            device.size |= {key: first.params.get(key, 1.0) for key in ("w", "l", "nf", "m")}

    def _instance(self, card: Card) -> None:
        walk, path, target = self.walk, self.prefix + card.name, card.words[-1]
        subckt, definitions, from_pdk = self._definition(target)
        if len(card.words) - 2 != len(subckt.ports):
            raise ExpressionError(
                f"{subckt.name} has {len(subckt.ports)} pins ({' '.join(subckt.ports)}), "
                f"but {len(card.words) - 2} nodes are given. Connect each pin"
            )
        ports = [port.lower() for port in subckt.ports]
        nodes = self._terminals(card, ports, len(ports))
        scope = walk.scope(subckt.params, walk.library_scope if from_pdk else self.scope, self.scope, path)
        scope.given = card.params
        own = scope.number("m") if "m" in card.params and "m" not in subckt.params else 1.0
        if own <= 0:
            raise ExpressionError(f"m={own:g}. The multiplier must be positive")
        device = self.device
        if device is None:
            self._check_given(card, subckt, scope)
            if from_pdk:
                device = self._pdk_device(card, subckt, scope, self.multiplier * own)
        inner = dict(zip(ports, nodes, strict=True))
        _Site(walk, definitions, scope, f"{path}.", inner, self.multiplier * own, device).expand()

    def _definition(self, name: str) -> tuple[Subckt, tuple[Subckt, ...], bool]:
        key, section = name.lower(), self.walk.section
        for index, definition in enumerate(self.definitions):
            if key in definition.subckts:
                return definition.subckts[key], (definition.subckts[key], *self.definitions[index:]), False
        if key in section.subckts:
            return section.subckts[key].subckt, (section.subckts[key].subckt,), True
        if key in section.models:
            raise ExpressionError(f"{name} is a model, not a subcircuit. Name the instance R..., C... or D...")
        prefixed = process().prefix + key
        known = [*(key for definition in self.definitions for key in definition.subckts), *section.subckts]
        nearest = prefixed if prefixed in section.subckts else name
        remedy = suggest(nearest, known, "Define its .subckt, or include the file that does")
        raise ExpressionError(f"there is no device or subcircuit '{name}'. {remedy}")

    def _check_given(self, card: Card, subckt: Subckt, scope: Scope) -> None:
        for key, text in card.params.items():
            if key not in subckt.params and key not in ("m", *_GEOMETRY):
                self.walk.warnings[f"{card.where}: {subckt.name} has no parameter '{key}', so it is ignored."] = None
            elif key not in _GEOMETRY:
                for name in expression.names_in(parse_value(text)):
                    shadowed = name != key and name in subckt.params and self.scope.defines(name)
                    if shadowed and scope.lookup(name) != self.scope.lookup(name):
                        self.walk.warnings[
                            f"{card.where}: in {key}={text}, '{name}' is {card.name}'s own parameter, as in ngspice, "
                            "not the enclosing subcircuit's. Rename the latter if that was meant."
                        ] = None

    def _pdk_device(self, card: Card, subckt: Subckt, scope: Scope, multiplier: float) -> Device:
        size = {key: scope.number(key) for key in ("w", "l", "nf") if key in card.params and key in subckt.params}
        for key, value in size.items():
            if value <= 0:
                raise SizeError(f"{key}={value:g}. It must be positive")
            if value < 1e-3:
                raise SizeError(f"{key.upper()}={value:g} looks like metres. Sizes are in µm: write {value * 1e6:g}")
        if "mf" in card.params and scope.number("mf") != multiplier / self.multiplier:
            self.walk.warnings[f"{card.where}: the models ignore MF. Set m to the number of copies."] = None
        if "mult" in subckt.params and scope.sample:
            # The library shrinks mismatch by `mult` alone, which is wrong for a device that only sets `m`.
            scope.values["mult"] = max(scope.number("mult"), multiplier)
        name = subckt.name.lower().removeprefix(process().prefix)
        return Device(
            self.prefix + card.name, name, card.where, size | {"m": multiplier, "own_m": multiplier / self.multiplier}
        )
