"""The flat deck against the stock library, device by device."""

import itertools
from pathlib import Path

import pytest
from reference import approx, ngspice, ngspice_version, stock_library

from afekit.circuit.design import Design
from afekit.circuit.flatten import flatten
from afekit.circuit.models import bins_of
from afekit.errors import InputError
from afekit.pdk.library import default_library
from afekit.pdk.process import process
from afekit.simulator.session import Session
from afekit.spice.netlist import parse_netlist

PREFIX = "sky130_fd_pr__"
# These cannot be instantiated in the stock library either: they name a subcircuit or a parameter that it lacks.
BROKEN = (
    "special_pfet_pass",
    "cap_vpp_11p3x11p8_l1m1m2m3m4_shieldm5_nhv",
    "cap_vpp_11p3x11p8_l1m1m2m3m4_shieldm5_nhv__base",
)
OPTIONS = {"reltol": 1e-7, "abstol": 1e-14, "vntol": 1e-9, "gmin": 1e-12}


def resolve(text, corner="tt"):
    return flatten(Design(parse_netlist(text, Path("test.spice")), "", default_library()), corner)


def bins(subckt):
    own = [card for cards in subckt.models.values() for card in cards]
    return bins_of(tuple(own))


def fet_sizes(name):
    """Inside bins, on edges between them, at the model's ends, and with fingers and multipliers."""
    found = bins(default_library().section("tt").subckts[PREFIX + name].subckt)
    picked = [found[0], found[len(found) // 3], found[len(found) // 2], found[-1]]
    sizes = [f"l={b.l_min:.6g} w={b.w_min:.6g}" for b in picked]
    sizes += [f"l={b.l_max - 0.005:.6g} w={b.w_min * 2:.6g} nf=2 m=3 mult=3" for b in picked[1:]]
    middle = found[len(found) // 2]
    width = (middle.w_min + middle.w_max) * 2
    return [
        *sizes,
        f"l={(middle.l_min + middle.l_max) / 2:.6g} w={width:.6g} nf=4 ad='w*0.29' as=1 pd='2*w' ps=5 sa=1 sb=1",
    ]


def family_instances():
    instances = [(PREFIX + name, size) for name in process().fets for size in fet_sizes(name)]
    for name in (
        "res_xhigh_po",
        "res_high_po",
        "res_generic_po",
        "cap_mim_m3_1",
        "cap_mim_m3_2",
    ):
        instances += [(PREFIX + name, size) for size in ("w=0.69 l=10", "w=2 l=50 m=4 mult=4")]
    instances += [(PREFIX + name, "w=2 l=50") for name in ("res_generic_nd", "res_generic_pd")]
    instances += [(PREFIX + "diode_pw2nd_05v5", "area=4 perim=8 m=2"), (PREFIX + "res_xhigh_po_1p41", "l=20")]
    return [*instances, *((PREFIX + name, "m=2") for name in ("npn_05v5_w1p00l1p00", "pnp_05v5_w3p40l3p40"))]


def every_instance():
    """Each subcircuit of the library, at its default size or else inside its first bin."""
    known = {
        "res_generic_po": "l=5",
        "res_iso_pw": "l=10",
        "nfet_20v0": "w=60",
        "nfet_20v0_iso": "w=60",
        "nfet_20v0_nvt": "w=60",
    }
    known |= {"pfet_20v0": "w=60"}
    for name, span in default_library().section("tt").subckts.items():
        short, size = name.removeprefix(PREFIX), ""
        if short in BROKEN:
            continue
        try:
            resolve(f"x1 {' '.join(span.subckt.ports)} {name} {known.get(short, '')}")
        except InputError:
            first = bins(span.subckt)[0]
            size = f"l={(first.l_min + first.l_max) / 2:.6g} w={(first.w_min + first.w_max) / 2:.6g}"
        yield name, known.get(short, size)


def bench(instances):
    """Every pin on a source of its own, biased so that the device conducts."""
    lines, sources = [], []
    for k, (name, size) in enumerate(instances):
        ports = default_library().section("tt").subckts[name].subckt.ports
        sign = -1 if "pfet" in name or "pnp" in name else 1
        levels = (
            [0.9, 0.7 if "np" in name else 1.1, 0.0, 0.0, 0.0, 0.0]
            if len(ports) > 3
            else [0.3, 0.1, 0.5 if "_pd" in name else 0.0]
        )
        for j in range(len(ports)):
            lines.append(f"v{k}_{j} n{k}_{j} 0 {sign * levels[j]} ac {1 / (j + 1)}")
        sources += [(f"v{k}_{j}", f"{name} {size}") for j in range(2)]
        lines.append(f"x{k} {' '.join(f'n{k}_{j}' for j in range(len(ports)))} {name} {size}")
    return "\n".join(lines), sources


def junctions_agree(ours, stock):
    """Up to 43, ngspice shrinks the library's junctions to nothing. After it, rounding across their nΩ drives µA."""
    if ngspice_version() < 44:
        return ours[0] == approx(stock[0], rel=1e-4, abs=1e-7)
    return ours[1].imag == approx(stock[1].imag, rel=0.02)


def compare(folder, text, sources, corner, temp, continuous_only=False):
    """ngspice takes half a minute to read the whole library, and a second for its continuous models."""
    prints = [f"print i({name})" for name, _ in sources]
    options = " ".join(f"{key}={value}" for key, value in OPTIONS.items())
    deck = f'.lib "{stock_library(continuous_only)}" {corner}\n{text}\n.temp {temp}\n.option {options}'
    stock = ngspice(folder, deck, ["op", *prints, "ac lin 1 1e6 1e6", *prints])
    circuit = resolve(text, corner)
    flat_prints = [f"print i({circuit.names[name]})" for name, _ in sources]
    fast = ngspice(
        folder, "\n".join(Session.deck(circuit, temp, OPTIONS)), ["op", *flat_prints, "ac lin 1 1e6 1e6", *flat_prints]
    )
    # Some capacitors have milliohms in series, through which rounding alone drives 10 fA.
    with_junctions = {element.device.lower() for element in circuit.elements if element.kind == "d"}
    differing = []
    for name, device in sources:
        ours, theirs = fast[f"i({circuit.names[name]})"], stock[f"i({name})"]
        if "res_xhigh_po" in device and temp != 25:
            # The stock body lacks its drift, which is 6 % more at `hh`. Contacts are up to 14 % of a short one.
            drift = 1 - 2.47e-3 * (temp - 25) + 2.7e-6 * (temp - 25) ** 2
            agrees = (theirs[0] / ours[0] - 1) / (drift - 1) == approx(0.96, abs=0.11)
        elif "__" in device and f"x{name[1:].partition('_')[0]}" in with_junctions:
            agrees = junctions_agree(ours, theirs)
        else:
            agrees = ours == approx(theirs, rel=1e-4, abs=5e-14)
        if not agrees:
            differing.append((device, ours, theirs))
    assert len(stock) == len(sources)
    assert not differing, "\n".join(map(str, differing))


@pytest.mark.parametrize(
    ("corner", "temp"),
    [("ss_hl", -40), *(pytest.param(*point, marks=pytest.mark.wide) for point in [("sf", 125), ("ff_ll", 27)])],
)
def test_each_family_at_several_sizes(tmp_path, corner, temp):
    compare(tmp_path, *bench(family_instances()), corner, temp)


def test_every_device_of_the_library(tmp_path):
    instances = list(every_instance())
    assert len(instances) > 200
    text, sources = bench(instances)
    # A missing pair of quotes makes ngspice add this sigma to the threshold of nfet_20v0_nvt at every corner.
    compare(tmp_path, f".param sw_mm_vth0_sky130_fd_pr__nfet_01v8_nat=0\n{text}", sources, "fs", 60)


def test_every_bin_edge_of_one_device(tmp_path):
    found = bins(default_library().section("tt").subckts[PREFIX + "nfet_01v8"].subckt)
    edges = itertools.product({b.l_min for b in found}, {b.w_min for b in found})
    compare(
        tmp_path,
        *bench([(PREFIX + "nfet_01v8", f"l={l:.6g} w={3 * w:.6g} nf=3") for l, w in sorted(edges)]),
        "ss",
        27,
        continuous_only=True,
    )


@pytest.mark.wide
def test_xhigh_poly_is_the_stock_one_where_it_has_not_drifted(tmp_path):
    compare(tmp_path, *bench([each for each in family_instances() if "xhigh" in each[0]]), "hh", 25)


def test_hierarchy_parameters_and_plain_elements(tmp_path):
    text = """
.param base=2k half={base/2} gain='2**2 + max(1, 3) % 2'
.model mine nmos(level=1 vto=0.5 kp={50u*gain} lambda=0.02)
.model dio d is=1e-15 n=1.1 cjo=1p
.model bip npn(bf=80, is=2e-16)
.subckt leaf a b r=1k w=2
.param twice={2*r}
R1 a b {twice} tc1=1m
R2 a b r='r*(1+0.1*v(a,b))' tc1=2m
C1 a b {r>1.5k ? 2p : 1p}
XM a a b b sky130_fd_pr__nfet_01v8 W={w} L=0.5 nf=2 ad='int((nf+1)/2) * W/nf * 0.29' m=1
.ends
.subckt branch a b r=3k
X1 a mid leaf r={r} w=4 m=2
X2 mid b leaf r='half'
.ends
v0 n0 0 1.2 ac 1
X0 n0 0 branch r={base}
v1 n1 0 1 ac 1
M1 n1 n1 0 0 mine w=10 l=2 m=2
D1 n1 d1 dio area=2
Q1 n1 d1 e1 bip
RE e1 0 1meg
v2 n2 0 0.5 ac 1
E1 e 0 n2 0 {gain}
L1 e f 1m
RF f 0 sky130_fd_pr__res_generic_m1 w=0.2 l=1000
G1 n2 0 f 0 1m
F1 n2 0 v0 0.5
H1 h 0 v1 1k
B1 n2 0 i=v(h)*tanh(v(n2))*1m
"""
    compare(tmp_path, text, [(f"v{k}", "mixed") for k in range(3)], "hh", 85, continuous_only=True)
