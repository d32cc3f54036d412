"""gm/Id tables against a published point, direct simulation and pygmid."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
from reference import KT, Q, approx, ngspice, stock_library

import afekit
from afekit.pdk.process import process

AT = {"l": 0.15, "vgs": 0.9, "vds": 0.9}


@pytest.fixture(scope="module")
def table():
    return afekit.gmid_table("nfet_01v8", lengths=[0.15, 0.5, 0.6], vsb=[0, 0.2, 0.4])


def direct(folder, device, corner, temp, sizes, biases):
    """One transistor for each bias in the stock library: current, conductances, gate capacitance and noise."""
    sign, lines, commands = -1 if "pfet" in device else 1, [], ["op"]
    for k, ((w, l, nf), (vgs, vds, vsb)) in enumerate(zip(sizes, biases, strict=True)):
        junctions = (
            "ad='int((nf+1)/2)*W/nf*0.29' as='int((nf+2)/2)*W/nf*0.29' "
            "pd='2*int((nf+1)/2)*(W/nf+0.29)' ps='2*int((nf+2)/2)*(W/nf+0.29)'"
        )
        lines += [
            f"x{k} d{k} g{k} 0 b{k} sky130_fd_pr__{device} W={w} L={l} nf={nf} {junctions} nrd='0.29/W' nrs='0.29/W'"
        ]
        lines += [
            f"vd{k} d{k} 0 {sign * vds}",
            f"vg{k} g{k} 0 {sign * vgs} ac 1",
            f"vb{k} b{k} 0 {-sign * vsb}",
            f"h{k} n{k} 0 vd{k} 1",
        ]
        commands += [
            f"let {name} = @m.x{k}.msky130_fd_pr__{device}[{name}]\nprint {name}"
            for name in ("id", "gm", "gds", "gmbs")
        ]
    commands.append("ac lin 1 1k 1k")
    for k in range(len(biases)):
        commands += [
            f"let {name} = abs(imag(i(v{pin}{k})))/(2*pi*1k)\nprint {name}"
            for name, pin in (("cgg", "g"), ("cdg", "d"))
        ]
    for k in range(len(biases)):
        commands += [f"noise v(n{k}) vg0 lin 1 1k 1k", "let noise = onoise_spectrum^2", "print noise"]
    deck = "\n".join(
        [f'.lib "{stock_library(True)}" {corner}', f".temp {temp}", ".option gmin=1e-15 reltol=1e-6", *lines]
    )
    return {name.replace("gmbs", "gmb"): np.array(values) for name, values in ngspice(folder, deck, commands).items()}


def test_murmanns_published_point(table):
    assert (table.lookup("id", **AT), table.lookup("gm", **AT)) == approx((225e-6, 1.77e-3), rel=5e-3)


@pytest.mark.parametrize(
    ("device", "corner", "temp", "lengths"),
    [
        ("nfet_01v8", "tt", 27, [0.15, 0.16, 0.17, 0.18, 0.19, 0.205, 0.225, 0.25]),
        ("pfet_01v8", "ss", -40, [1, 1.15, 1.5]),
        ("nfet_g5v0d10v5", "ff", 85, [2]),
    ],
)
@pytest.mark.wide
def test_look_ups_between_grid_points(tmp_path, device, corner, temp, lengths):
    table = afekit.gmid_table(device, corner=corner, temp=temp, lengths=lengths, vsb=[0, 0.2, 0.4])
    random = np.random.default_rng(3)
    l, vds, vsb = random.uniform([lengths[0], 0.21, 0], [lengths[-1], 1.7, 0.4], (16, 3)).T
    vgs = table.lookup("vgs", l=l, vds=vds, vsb=vsb, id_w=np.logspace(-10, -5.7, 16))
    stock = direct(tmp_path, device, corner, temp, [(5, x, 1) for x in l], np.transpose([vgs, vds, vsb]))
    found = {name: table.lookup(name, l=l, vgs=vgs, vds=vds, vsb=vsb) for name in table.values}
    found["noise"] = found["sth"] + found["sfl"] / 1e3 ** found["ef"]
    for name, values in stock.items():
        assert found[name] == approx(values, rel=0.02), name


def test_inverse_and_ratio_look_ups_broadcast(table):
    targets, lengths = np.array([[6.0], [12.0], [22.0]]), np.array([0.15, 0.55])
    vgs = table.lookup("vgs", gm_id=targets, l=lengths)
    assert vgs.shape == (3, 2)
    assert table.lookup("gm_id", vgs=vgs, l=lengths) == approx(targets + 0 * lengths, rel=1e-5)
    assert table.lookup("id_w", gm_id=targets, l=lengths) == approx(table.lookup("id", vgs=vgs, l=lengths) / 5)


@pytest.mark.parametrize("change", [{"l": 0.14}, {"l": 1}, {"vgs": 1.9}, {"vds": -0.1}, {"vsb": 0.5}, {"vgs": np.nan}])
def test_no_extrapolation(table, change):
    with pytest.raises(afekit.InputError, match="outside the table"):
        table.lookup("id", **AT | change)


def test_an_unreachable_ratio_is_refused(table):
    with pytest.raises(afekit.InputError, match="does not reach gm_id = 45"):
        table.lookup("id_w", gm_id=45, l=0.5)


@pytest.mark.filterwarnings("ignore")  # pygmid's own
def test_pygmid_opens_the_file(work, table):
    from pygmid import Lookup

    done = work.cli(
        "gmid", "table", "nfet_01v8", "--out", "n.mat", "--lengths", "0.15,500n,0.6um", "--vsb", "0,0.2,0.4"
    )
    assert done.returncode == 0
    theirs = Lookup(str(work.folder / "n.mat"))
    assert theirs.look_up("ID", VGS=0.9, VDS=0.9, L=0.15) == approx(225e-6, rel=5e-3)
    assert theirs.look_up("GM_CGG", GM_ID=15, L=0.5) == approx(table.lookup("gm_cgg", gm_id=15, l=0.5), rel=0.01)
    assert afekit.load_table(work.folder / "n.mat").lookup("sth", **AT) == table.lookup("sth", **AT)


def test_a_table_from_the_books_scripts_opens(work):
    l, vgs, vds = np.array([0.2, 0.4]), np.linspace(0, 1.2, 49), np.array([0.0, 0.6, 1.2])
    current = (1e-12 * np.exp(20 * vgs)[None, :, None] / l[:, None, None] * np.ones(3))[..., None]
    fields = {
        "INFO": "theirs",
        "L": l,
        "VGS": vgs,
        "VDS": vds,
        "VSB": 0.0,
        "W": 10.0,
        "ID": current,
        "GM": 20 * current,
    }
    scipy.io.savemat(work.folder / "t.mat", {"nch": fields})
    assert afekit.load_table(work.folder / "t.mat").lookup("id_w", l=0.3, vgs=0.51) == approx(
        1e-13 * np.exp(10.2) / 0.3
    )
    done = work.cli("gmid", "plot", work.write("broken.mat", "not a table"))
    assert done.returncode == 2 and "broken.mat" in done.stderr


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("n.pkl", b"(dp0\n.", "a pickle"),
        ("n.mat", pickle.dumps({}), "a pickle"),
        ("n.mat", b"MATLAB 7.3 MAT-file", "option -v7"),
        ("n.h5", b"\x89HDF\r\n", "h5py"),
        ("n.csv", b"L,VGS", "one struct"),
    ],
)
def test_another_type_of_table_is_told_which_types_open(work, name, content, says):
    (work.folder / name).write_bytes(content)
    done = work.cli("gmid", "plot", name)
    assert done.returncode == 2 and says in done.stderr and "opens .mat tables" in done.stderr


def test_a_pickle_of_pygmids_opens_after_the_conversion_that_the_message_gives(work, table):
    fields = {"INFO": "theirs", "CORNER": "NOM", "TEMP": 300, "NFING": 1, "W": table.width}
    fields |= {name.upper(): values for name, values in (table.axes | table.values).items()}
    (work.folder / "n.pkl").write_bytes(pickle.dumps(fields))
    with pytest.raises(afekit.InputError) as caught:
        afekit.load_table(work.folder / "n.pkl")
    _, conversion = str(caught.value).split("in Python: ")
    subprocess.run([sys.executable, "-c", conversion], cwd=work.folder, check=True)
    assert afekit.load_table(work.folder / "table.mat").lookup("id", **AT) == approx(table.lookup("id", **AT))


@pytest.mark.parametrize("device", list(process().fets))
def test_every_fet_has_a_table(device):
    fet = process().fets[device]
    table = afekit.gmid_table(device, lengths=[fet.min_l], vsb=[0], jobs=1)
    assert all(np.isfinite(values).all() for values in table.values.values())
    assert 0.2 < table.lookup("gamma", l=fet.min_l, gm_id=5) < 6
    assert 1e8 < table.lookup("ft", l=fet.min_l, gm_id=5) < 2e11


@pytest.mark.wide
def test_one_device_is_sized_and_the_charts_are_drawn(work):
    sizes = [afekit.gmid_size("pfet_01v8", current=current, gm_id=12, l=0.5) for current in (2e-6, 50e-6)]
    stock = direct(
        work.folder,
        "pfet_01v8",
        "tt",
        27,
        [(s["w"], s["l"], s["nf"]) for s in sizes],
        [(s["vgs"], 0.9, 0) for s in sizes],
    )
    assert stock["id"] * [size["m"] for size in sizes] == approx([2e-6, 50e-6], rel=0.03)
    assert stock["gm"] / stock["id"] == approx(12, rel=0.03)
    assert (
        f"W={sizes[0]['w']:g} L=0.5"
        in work.cli("gmid", "size", "pfet_01v8", "--current", "2uA", "--gm-id", "12", "--l", "0.5").stdout
    )
    assert work.cli("gmid", "plot", "nfet_01v8", "--lengths", "0.15,0.5", "--out", "charts.svg").returncode == 0
    assert "Flicker corner" in (work.folder / "charts.svg").read_text()


def test_corrected_gamma_is_shot_noise_in_weak_inversion():
    table = afekit.gmid_table("pfet_01v8_hvt", lengths=[2], vsb=[0], jobs=1)
    highest = table.lookup("gm_id", l=2, vgs=table.axes["vgs"][20:]).max()
    plain, corrected = (table.lookup(name, l=2, gm_id=0.9 * highest) for name in ("gamma", "gamma_corrected"))
    assert corrected == approx(Q / (2 * KT * highest), rel=0.04) and plain < 0.8 * corrected
    assert table.lookup("gamma_corrected", l=2, gm_id=3) >= table.lookup("gamma", l=2, gm_id=3)
