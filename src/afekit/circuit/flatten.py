"""Walking the hierarchy: parameters evaluated, conditions decided, bins picked, equal models shared."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from afekit.circuit import elements, instances, references
from afekit.circuit.design import Design
from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Circuit, Device
from afekit.circuit.models import SizeError
from afekit.circuit.options import file_scope, read_options
from afekit.circuit.scope import Scope
from afekit.circuit.site import Assembly, Site
from afekit.circuit.variation import Sample, shifted
from afekit.errors import InputError, Note, Problem, Where, sentence, warnings_of
from afekit.expression import ExpressionError
from afekit.pdk.cells import is_cell_name
from afekit.pdk.library import Library
from afekit.pdk.process import process
from afekit.spice.cards import Card
from afekit.spice.hierarchy import used_subckts
from afekit.spice.subckt import Subckt

_MAX_PROBLEMS = 20
_SWITCHES = ("mc_mm_switch", "mc_pr_switch")


def flatten(
    design: Design,
    corner: str = "tt",
    params: Mapping[str, float] | None = None,
    connections: Mapping[str, str] | None = None,
    cuts: Mapping[str, str] | None = None,
    sample: Sample | None = None,
    temp: float = 27.0,
) -> Circuit:
    """Resolve the design at one corner.

    `connections` gives the node for each pin. `cuts` moves terminals, such as `xm1.g`, to other nodes.
    """
    walk = Walk(design, corner, params=params or {}, cuts=cuts or {}, sample=sample, temp=temp)
    return walk.run(connections or {})


@lru_cache(maxsize=64)
def _nominal_scope(library: Library, corner: str) -> Scope:
    return Scope(library.section(corner).params)


@lru_cache(maxsize=64)
def _mismatch_scope(library: Library, corner: str) -> Scope:
    """Each device makes its own draws, so this serves every sample."""
    return Scope({**library.section(corner).params, "mc_mm_switch": "1", "mc_pr_switch": "0"})


def _in_micrometres(metres: float) -> float:
    """Without the rounding error of the way there and back."""
    return float(f"{metres * 1e6:.12g}")


class _Voltage(NamedTuple):
    """One entry of an `.ic` or `.nodeset` card. For `all`, the name as written and the deck's node are empty."""

    card: Card
    name: str
    node: str
    level: float


class Walk:
    def __init__(
        self,
        design: Design,
        corner: str,
        params: Mapping[str, float],
        cuts: Mapping[str, str],
        sample: Sample | None,
        temp: float,
    ) -> None:
        self.design = design
        self.params = params
        self.sample = sample
        self.voltages: list[_Voltage] = []
        self.scopes: list[Scope] = []
        self.problems: dict[Problem, None] = {}
        self.process_draws: list[str] = []
        options = read_options(design.netlist, file_scope(design.netlist, params))
        self.assembly = Assembly(
            design=design,
            section=design.library.section(corner),
            library_scope=self._library_scope(corner),
            options=options,
            temp=temp,
            cuts=cuts,
        )

    def run(self, connections: Mapping[str, str]) -> Circuit:
        self._expand(self._top_site(connections))
        if not self.problems:
            unresolved = references.resolve_readings(self.assembly, set(connections.values()))
            self.problems = dict.fromkeys(islice(unresolved, _MAX_PROBLEMS))
        if self.problems:
            raise InputError(*self.problems)
        return self._circuit()

    def _top_site(self, connections: Mapping[str, str]) -> Site:
        assembly = self.assembly
        netlist, top = self.design.netlist, self.design.top
        if top is not netlist:
            assembly.notes += netlist.notes
        for subckt in used_subckts(netlist, top):
            assembly.notes += subckt.notes
        assembly.notes += assembly.options.notes
        self._note_switches()
        assembly.nodes.taken.update(connections)
        scope = self._scope(netlist, around=None, caller=None, path="")
        site = Site(assembly, netlist, around=None, scope=scope)
        site.scope.values.update(self.params)
        if top is not netlist and not self.design.top_level_has_a_test:
            message = f"not simulated, since the circuit under test is {top.name}."
            assembly.notes += [Note(card.where, card.name[:40], message) for card in netlist.cards]
        if top is not netlist:
            scope = self._scope(top, around=site, caller=site, path="")
            site = Site(assembly, top, around=site, scope=scope, ports=connections)
            site.scope.values.update(self.params)
        return site

    def _circuit(self) -> Circuit:
        assembly = self.assembly
        nodesets = self._known_voltages(".nodeset")
        initial = self._known_voltages(".ic")
        mismatch_draws = [draw for scope in self.scopes for draw in scope.draws]
        return Circuit(
            elements=(*assembly.elements, *references.shunts(assembly)),
            models={name: model for model, name in assembly.models.items()},
            devices=assembly.devices,
            nodes=assembly.nodes.taken,
            names=assembly.names.taken,
            nodesets=nodesets,
            initial=initial,
            cut_nets=assembly.cut_nets,
            draws=(*self.process_draws, *mismatch_draws),
            warnings=warnings_of(assembly.notes),
            options=assembly.options.for_ngspice,
            own_models=assembly.own_models,
            logic_high=assembly.logic_high,
            tied_to_temp=assembly.tied_to_temp,
            cells=assembly.cells,
        )

    def _note_switches(self) -> None:
        netlist = self.design.netlist
        for name in _SWITCHES:
            if netlist.params.get(name, "0") != "0":
                message = "left at 0. Ask for variation under `monte_carlo` in the spec."
                self.assembly.notes.append(Note(netlist.param_places[name], name, message))

    def _library_scope(self, corner: str) -> Scope:
        nominal = _nominal_scope(self.design.library, corner)
        own = self.design.netlist.params
        overrides = any(key in nominal.params and key not in _SWITCHES for key in own)
        if not self.sample and not overrides:
            return nominal
        if self.sample and self.sample.mismatch and not self.sample.process and not overrides:
            return _mismatch_scope(self.design.library, corner)
        texts = dict(nominal.params)
        if overrides:
            texts |= own
        texts |= dict.fromkeys(_SWITCHES, "0")
        scope = Scope(texts)
        if overrides:
            scope.functions = self.design.netlist.functions
            scope.values.update({name: value for name, value in self.params.items() if name in own})
        if self.sample and self.sample.mismatch:
            scope.values["mc_mm_switch"] = 1.0
        if self.sample and self.sample.process:
            for distribution, sigmas in process().statistics.items():
                for name in filter(nominal.defines, sigmas):
                    draw = f"process#{name}"
                    self.process_draws.append(draw)
                    deviation = sigmas[name] * self.sample.normal(draw)
                    scope.values[name] = shifted(nominal.number(name), distribution, deviation)
        return scope

    def _scope(self, subckt: Subckt, around: Site | None, caller: Site | None, path: str) -> Scope:
        """A subcircuit sees the params of its caller, and the functions of the place that defines it."""
        scope = Scope(subckt.params, outer=self.assembly.library_scope, path=path)
        if caller:
            scope.caller = caller.scope
        if around and caller:
            scope.outer = caller.scope
        if around:
            scope.functions = around.scope.functions
        if subckt.functions:
            scope.functions = {**scope.functions, **subckt.functions}
        scope.redraws = caller is None or (around is not None and around.device is None)
        if self.sample and self.sample.mismatch:
            scope.sample = self.sample
            scope.path = path or f"top{len(self.scopes)}"
            self.scopes.append(scope)
        return scope

    def _expand(self, site: Site) -> None:
        seen: set[str] = set()
        for card in site.subckt.cards:
            path = site.device.path if site.device else site.prefix + card.name
            where = site.device.where if site.device else card.where
            try:
                if site.holds(card):
                    self._add(card, site, path, seen)
            except (ExpressionError, SizeError, ZeroDivisionError, OverflowError) as error:
                self._complain(where, f"{path[:200]}: {error}")
            except RecursionError:
                self._complain(where, f"{path[:200]}: its params depend on too long a chain of others. Shorten it")

    def _complain(self, where: Where, message: str) -> None:
        if where.line == 1:
            message = f"{sentence(message)} If this line is a title, start it with *"
        self.problems[Problem(where, sentence(message))] = None
        if len(self.problems) >= _MAX_PROBLEMS:
            raise InputError(*self.problems) from None

    def _add(self, card: Card, site: Site, path: str, seen: set[str]) -> None:
        if card.name in (".ic", ".nodeset"):
            for name, text in card.params.items():
                node = site.node(name) if name else ""
                self.voltages.append(_Voltage(card, name, node, level=site.number(text)))
            return
        if card.name.lower() in seen:
            raise ExpressionError("this name is used twice. Rename one")
        seen.add(card.name.lower())
        if card.kind == "x":
            self._instance(card, site)
        else:
            self._element(card, site, path)

    def _known_voltages(self, keyword: str) -> dict[str, float]:
        voltages = [voltage for voltage in self.voltages if voltage.card.name == keyword]
        if not voltages:
            return {}
        nodes = references.connected_nodes(self.assembly) - {"0"}
        found: dict[str, float] = {}
        for voltage in voltages:
            if not voltage.name:
                found = dict.fromkeys(sorted(nodes), voltage.level) | found
            elif voltage.node in nodes:
                found[voltage.node] = voltage.level
            else:
                message = f"left out of {keyword}: there is no such node."
                self.assembly.notes.append(Note(voltage.card.where, voltage.name, message))
        return found

    def _element(self, card: Card, site: Site, path: str) -> None:
        assembly = self.assembly
        key = f"{site.prefix}{card.name}".lower()
        if key in assembly.elements_at:
            raise ExpressionError("an element inside a subcircuit has this name too. Rename one")
        made = elements.expand(Draft(card, site, path))
        first = made[0]
        assembly.elements_at[key] = len(assembly.elements)
        assembly.elements += made
        is_fet = first.kind == "m" and len(first.nodes) == 4
        device = site.device
        if device is None:
            device_type = card.words[5] if is_fet else first.kind.upper()
            device = Device(path, device_type, card.where)
            if first.kind in "rcd":
                _, _, model = str(first.value).rpartition(" ")
                device.from_pdk = model.startswith("mod_") and model not in assembly.own_models
        assembly.devices[path.lower()] = device
        if is_fet and device.transistor is None:
            device.transistor = first
            device.size |= {key: _in_micrometres(first.params.get(key, 1e-6)) for key in ("w", "l")}
            device.size |= {key: first.params.get(key, 1.0) for key in ("nf", "m")}

    def _instance(self, card: Card, site: Site) -> None:
        self._expand(self._inner_site(card, site))

    def _inner_site(self, card: Card, site: Site) -> Site:
        path = site.prefix + card.name
        subckt, around = instances.definition(card, site)
        from_pdk = around is None or around.device is not None
        ports = instances.port_nodes(card, subckt, site, from_pdk)
        scope = self._scope(subckt, around, site, path)
        scope.given = card.params
        inner = Site(
            self.assembly,
            subckt,
            around=around,
            scope=scope,
            prefix=f"{path}.",
            ports=ports,
            multiplier=site.multiplier,
            device=site.device,
        )
        if "m" in card.params and "m" not in subckt.params:
            inner.multiplier *= self._copies(inner)
        elif site.multiplier != 1 and "m" not in card.params:
            message = "m reaches through every level here. ngspice may lose it at an inner instance that has no m."
            site.note(card.where, site.prefix.rstrip("."), message)
        if site.device is None:
            for remark in instances.remarks_on_given(card, inner, site):
                site.note(card.where, path, remark)
            if from_pdk:
                inner.device = instances.pdk_device(card, inner, site)
                scope.join_twins((subckt.name, inner.multiplier))
            elif is_cell_name(subckt.name):
                self.assembly.cells[path.lower()] = ports
        return inner

    @staticmethod
    def _copies(inner: Site) -> float:
        """An instance's `m` is a param inside it, though the subcircuit does not declare one."""
        inner.scope.params = {**inner.scope.params, "m": "1"}
        copies = inner.number("m")
        if copies <= 0:
            raise ExpressionError(f"m={copies:g}. The multiplier must be positive")
        return copies
