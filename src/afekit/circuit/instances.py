"""An X card: which subcircuit it means, and what its nodes and params become inside."""

from collections.abc import Iterator

from afekit import expression
from afekit.circuit.elements.draft import looks_like_metres
from afekit.circuit.flat import Device
from afekit.circuit.models import SizeError
from afekit.circuit.site import Site
from afekit.errors import bad_input, suggest
from afekit.expression import ExpressionError
from afekit.pdk import cells
from afekit.pdk.process import process
from afekit.spice.cards import GROUND, Card
from afekit.spice.subckt import Subckt
from afekit.spice.values import parse_value

_GEOMETRY = ("ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd", "mf")
_BENCH_GROUND = "tb_vss"


def definition(card: Card, site: Site) -> tuple[Subckt, Site | None]:
    """The subcircuit, and the site in which it is defined; none for the PDK's."""
    key = card.target
    name = card.words[-1]
    section = site.assembly.section
    if not key:
        raise ExpressionError("its nodes and its subcircuit are missing. Complete the line")
    for outer in site.outwards():
        if key in outer.subckt.subckts:
            return outer.subckt.subckts[key], outer
    if key in section.subckts:
        return section.subckts[key].subckt, None
    if site.find_model(key):
        raise ExpressionError(f"{name} is a model, not a subcircuit. Name the instance R..., C... or D...")
    if cells.is_cell_name(key):
        raise ExpressionError(cells.why_missing(name))
    prefixed = process().prefix + key
    own = [defined for outer in site.outwards() for defined in outer.subckt.subckts]
    nearest = prefixed if prefixed in section.subckts else name
    # Early releases of the PDK left the size out of some names.
    sized = [known for known in section.subckts if known.startswith(f"{key}_w")]
    remedy = suggest(nearest, sized or [*own, *section.subckts], "Define its .subckt, or include the file that does")
    raise ExpressionError(f"there is no device or subcircuit '{name}'. {remedy}")


def port_nodes(card: Card, subckt: Subckt, site: Site, from_pdk: bool) -> dict[str, str]:
    words = list(card.words[1:-1])
    ports = [port.lower() for port in subckt.ports]
    if len(words) != len(ports):
        raise ExpressionError(
            f"{subckt.name} has {len(ports)} pins ({' '.join(subckt.ports[:40])}), "
            f"but {len(words)} nodes are given. Connect each pin"
        )
    connected: dict[str, str] = {}
    for port, node in zip(ports, site.terminals(card, words, ports), strict=True):
        inside = connected.setdefault(port, node)
        if from_pdk:
            continue
        if port in site.assembly.design.netlist.globals:
            inside = site.assembly.nodes.get(port)
            connected[port] = inside
        path = site.prefix + card.name
        if inside != node:
            site.note(
                card.where, path, f"as in ngspice, a pin '{port}' is left open: the name is global or used twice."
            )
        elif port in GROUND and node not in ("0", _BENCH_GROUND):
            site.note(card.where, path, f"its pin '{port}' is connected as written. ngspice would ground it.")
    return connected


def remarks_on_given(card: Card, inner: Site, caller: Site) -> Iterator[str]:
    subckt = inner.subckt
    for key, text in card.params.items():
        if key not in subckt.params and key not in ("m", *_GEOMETRY):
            yield f"{subckt.name} has no parameter '{key}', so it is ignored."
        elif key not in _GEOMETRY:
            for name in expression.names_in(parse_value(text)):
                shadowed = name != key and name in subckt.params and caller.scope.defines(name)
                if shadowed and inner.scope.lookup(name) != caller.scope.lookup(name):
                    yield (
                        f"in {key}={text}, '{name}' is the instance's own parameter, as in ngspice, "
                        "not the enclosing subcircuit's. Rename the latter if that was meant."
                    )


def pdk_device(card: Card, inner: Site, caller: Site) -> Device:
    subckt = inner.subckt
    options = caller.assembly.options
    if abs(options.values.get("scale", 1e-6) - 1e-6) > 1e-15:
        remedy = "Give sizes in µm (in magic: ext2spice scale off)."
        raise bad_input(options.places["scale"], f"the PDK's models need scale=1u. {remedy}")
    size: dict[str, float] = {
        key: inner.number(key) for key in ("w", "l", "nf") if key in card.params and key in subckt.params
    }
    for key, value in size.items():
        if value <= 0:
            raise SizeError(f"{key}={value:g}. It must be positive")
        if value < 1e-3:
            raise SizeError(looks_like_metres(key, value))
    path = caller.prefix + card.name
    own_multiplier = inner.multiplier / caller.multiplier
    if "mf" in card.params and caller.number(card.params["mf"]) != own_multiplier:
        caller.note(card.where, path, "the models ignore MF. Set m to the number of copies.")
    if "mult" in subckt.params and "mult" in card.params:
        size["mult"] = inner.number("mult")
    if "mult" in subckt.params and inner.scope.sample:
        # The library shrinks mismatch by `mult` alone, which is wrong for a device that only sets `m`.
        inner.scope.values["mult"] = max(inner.number("mult"), inner.multiplier)
    name = subckt.name.lower().removeprefix(process().prefix)
    size |= {"m": inner.multiplier, "own_m": own_multiplier}
    return Device(path, name, card.where, size, from_pdk=True)
