"""Programs that were written against a release's Python API and its manual still run."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import vcg_core as vcg
from release.python_api import accepts_old_calls, breaks
from release.study import RELEASES, pinned, read_json


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_name_keeps_its_place_members_and_arguments(release):
    pins = read_json(release / "api.json")
    assert set(pins["all"]) - set(vcg.__all__) == set()
    faults = [fault for path, pin in pins["paths"].items() for fault in breaks(path, pin)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a b=1 * c=...", True),
        ("a=0 b=1 c=2 d=3", True),
        ("a b=1 * c=... d=0", True),
        ("a b=1 * c=... d", False),
        ("a d=0 b=1 * c=...", False),
        ("a * b=1 c=...", False),
        ("a b=2 * c=...", False),
        ("a b=1 * c", False),
        ("a b=1 * d=...", False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(new, accepted):
    assert accepts_old_calls(["a", "b=1", "*", "c=..."], new.split()) == accepted


@pytest.mark.parametrize(("release", "page", "lines"), pinned("api", "examples"))
def test_the_examples_of_a_released_manual_run(release, page, lines, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.startswith("analyses/"):  # these go on from the example on their overview page
        lines = read_json(release / "api.json")["examples"]["analyses/README.md"] + lines
    code = "\n".join(lines)
    Path("study").mkdir()
    for path in (release / "files").glob("ecg.*"):
        shutil.copy(path, "study")
    for name, seconds in (("ecg.hea", 10), ("samples.csv", 2)):
        if f'"{name}"' in code:
            vcg.write(vcg.example(seconds, fs_hz=500), Path(name))
    exec(code, {"np": np, "samples": np.zeros((10, 3))})
