"""Installing, the workspace, the models and `afekit doctor`."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest
from reference import OTA5, OTA5_BENCH, ROOT, approx, stock_library

import afekit
from afekit.pdk.install import unpack

pytestmark = pytest.mark.wide


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-1000:]
    return done.stdout


def library_files(root):
    """Every block, cell and spec. The schema and the figures are in only one of a workspace and a checkout."""
    files = [path for folder in ("netlists", "sweeps") for path in (root / folder).rglob("*") if path.is_file()]
    return {path.relative_to(root): path.read_bytes() for path in files if path.suffix != ".json"}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    copy, venv, workspace = tmp_path / "copy", tmp_path / "venv", tmp_path / "mon espace é"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".venv", ".git", ".*_cache", "__pycache__", "reports"))
    pip = (sys.executable, "-m", "pip")
    offline = ("--quiet", "--no-deps", "--no-build-isolation", "--no-index")
    if source == "wheel":
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, copy, cwd=tmp_path)
        target = next(tmp_path.glob("*.whl"))
    else:
        for step in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "test"],
        ):
            call("git", *step, cwd=copy)
        target = f"git+{copy.as_uri()}"
    # The dependencies come from this environment. Its own editable afekit does not: .pth files are not nested.
    call(sys.executable, "-m", "venv", "--without-pip", venv, cwd=tmp_path)
    (next(venv.glob("lib/python*/site-packages")) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    call(venv / "bin/python", "-m", "pip", "install", *offline, "--ignore-installed", target, cwd=tmp_path)
    shutil.rmtree(copy)
    workspace.mkdir()
    assert str(venv) in call(venv / "bin/python", "-c", "import afekit; print(afekit.__file__)", cwd=workspace)
    call(venv / "bin/afekit", "init", cwd=workspace)
    assert sorted(path.name for path in workspace.iterdir()) == ["analysis", "netlists", "pdk", "reports", "sweeps"]
    assert library_files(workspace) == library_files(ROOT)
    listed = call(venv / "bin/afekit", "list", cwd=workspace)
    assert "Published: " in listed and listed == call(sys.executable, "-m", "afekit", "list", cwd=ROOT)
    assert "PASS ota_fast" in call(venv / "bin/afekit", "run", "sweeps/ota_fast.yaml", cwd=workspace)
    assert (workspace / "reports/ota_fast/report.html").stat().st_size > 10_000


def test_the_launcher(tmp_path):
    assert call(ROOT / "afekit", "--version", cwd=tmp_path) == f"afekit {afekit.__version__}\n"


def test_init_changes_no_file(work):
    mine = work.write("sweeps/ota.yaml", "mine")
    assert mine not in afekit.init(work.folder)
    assert (mine.read_text(), afekit.init(work.folder)) == ("mine", [])


def test_a_wheel_with_another_hash_is_refused(tmp_path):
    (tmp_path / "sky130.whl").write_bytes(b"something else")
    with pytest.raises(afekit.SetupError, match="SHA-256"):
        unpack(tmp_path / "sky130.whl", tmp_path / "models")
    assert not (tmp_path / "models").exists()


def test_pdk_root_is_used_and_its_includes_are_followed(work):
    """As newer installs do, this one splits the FET models into included files. Its NMOS is 0.1 V slower."""
    combined = work.folder / "pdk/sky130A/libs.tech/combined"
    shutil.copytree(stock_library(True).parent, combined)
    (combined / "models_fet.spice").rename(combined / "split.spice")
    (combined / "models_fet.spice").write_text(
        '* split\n.include "split.spice"\n.param sw_vth0_sky130_fd_pr__nfet_01v8=0.1\n'
    )
    environment = os.environ | {"PDK_ROOT": str(work.folder / "pdk")}
    usual = work.run(OTA5_BENCH + "  measure: idd", OTA5).data
    assert work.cli("run", "spec.yaml", "--out", "theirs", env=environment).returncode == 0
    theirs = afekit.Results.load(work.folder / "theirs").data
    assert theirs["versions"]["pdk"] != usual["versions"]["pdk"]
    assert theirs["devices"][0]["vth"] - usual["devices"][0]["vth"] == approx(0.1, rel=0.15)


def test_doctor_explains_a_broken_set_up(work):
    assert all(finding.ok for finding in afekit.doctor())
    for library, says in ((work.folder / "none.so", "libngspice0"), (work.write("bad.so", "text"), "cannot load")):
        environment = os.environ | {"NGSPICE_LIBRARY_PATH": str(library)}
        done = work.cli("doctor", env=environment)
        assert done.returncode == 3 and "BROKEN" in done.stdout and says in done.stdout
        assert says in work.cli("run", work.spec(OTA5_BENCH, OTA5), env=environment).stderr
