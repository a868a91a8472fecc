"""The wheel, away from the checkout."""

import shutil
import subprocess
import sys
import zipfile

import psutil
import pytest

from fairsched.kinds import KIND_NAMES
from tests.deploy.plans import ROOT
from tests.service.cluster import FAIRSCHED, clean_environment

PACKAGES = [ROOT / "fairsched", ROOT / "worker/fairsched_worker", ROOT / "api/fairsched_api"]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    (path,) = folder.iterdir()
    return path


def test_the_wheel_holds_every_file_of_the_three_packages_and_nothing_else(wheel):
    files = (path.relative_to(each.parent) for each in PACKAGES for path in each.rglob("*") if path.is_file())
    expected = {str(path) for path in files if "__pycache__" not in path.parts}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    assert {f"{package.name}/py.typed" for package in PACKAGES} <= expected


def test_the_demo_runs_every_kind_from_the_wheel_and_leaves_nothing_behind(wheel, tmp_path):
    site, scratch = tmp_path / "site", tmp_path / "scratch"
    scratch.mkdir()
    shutil.unpack_archive(wheel, site, "zip")
    for compiled in PACKAGES[0].rglob("*.nb[ic]"):  # Valid for the same source anywhere, and it saves minutes.
        target = site / compiled.relative_to(ROOT)
        target.parent.mkdir(exist_ok=True)
        shutil.copy(compiled, target)
    # With nothing on the path, this is a machine that has no server of its own.
    environment = clean_environment() | {"PYTHONPATH": str(site), "TMPDIR": str(scratch), "PATH": str(scratch)}
    here = {"cwd": tmp_path, "env": environment, "text": True}
    homes = (
        "import fairsched as a, fairsched_worker as b, fairsched_api as c; print(a.__file__, b.__file__, c.__file__)"
    )
    assert subprocess.check_output([sys.executable, "-c", homes], **here).count(str(site)) == 3

    shown = subprocess.check_output([*FAIRSCHED, "demo"], **here)
    assert [kind for kind in KIND_NAMES if f" {kind} " not in shown] == []
    assert list(scratch.iterdir()) == []
    left = [
        each for each in psutil.process_iter(["environ"]) if (each.info["environ"] or {}).get("TMPDIR") == str(scratch)
    ]
    assert left == []
