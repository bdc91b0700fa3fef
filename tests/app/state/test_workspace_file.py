import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from vcg_app.state.animation import new_take
from vcg_app.state.loader import open_like, open_path, read_source
from vcg_app.state.settings import Settings, load_settings, save_settings
from vcg_app.state.view_settings import Camera, ViewStyle
from vcg_app.state.workspace import AnalysisState, Person, Source, Workspace
from vcg_app.state.workspace_file import load_workspace, match_beats, save_workspace
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write
from vcg_core.model.errors import ReadError
from vcg_core.model.selection import Window


@pytest.fixture
def saved(tmp_path):
    """A workspace with work in it, beside its recording."""
    folder = tmp_path / "study"
    folder.mkdir()
    write(example(8), folder / "a.hea")
    source = Source(path=str(folder / "a.hea"))
    opened = open_like(source, read_source(source), Workspace())
    workspace = opened.workspace.with_beats(("mean", 2, 5)).with_window(Window(400, 620))
    workspace = replace(
        workspace.with_style(1, ViewStyle(line="dotted", marker="diamond")),
        viewing=workspace.viewing.with_camera(0, Camera(10, -20, 0.1, 0)).zoomed(2),
        beat_colors=((5, "#123456"),),
        takes=(new_take(workspace, "orbit", 3),),
        person=Person(age_years=61, sex="female", bmi=24.5),
        cursor_ms=480.0,
        analysing=AnalysisState(active="dtw", figures={"dtw": "cost"}),
        parameters={"dtw": {"band_ms": 12.5, "standardise": True}, "peaks": {"count": 2}},
    )
    save_workspace(folder / "a.vcgw", workspace, opened.document.beats)
    return folder / "a.vcgw", workspace, opened.document.beats


def test_a_workspace_reopens_equal(saved):
    path, workspace, _ = saved
    assert open_path(path).workspace == workspace


def test_a_workspace_moves_with_its_folder(saved, tmp_path):
    moved = Path(shutil.move(saved[0].parent, tmp_path / "moved"))
    opened = open_path(moved / "a.vcgw")
    assert opened.workspace.source.path == str(moved / "a.hea")
    assert opened.document.notes == ()


def test_a_changed_recording_is_reported(saved):
    write(example(8, seed=1), saved[0].with_suffix(".hea"))
    assert "has changed" in open_path(saved[0]).document.warnings[0]


def test_a_missing_recording_is_named(saved):
    saved[0].with_suffix(".hea").unlink()
    with pytest.raises(ReadError, match=r"missing.*a\.hea"):
        open_path(saved[0])


def test_beats_are_found_by_position_when_a_detector_numbers_them_otherwise(saved):
    path, _, beats = saved
    rows = np.delete(np.arange(len(beats)), [0, 1])
    fewer = replace(beats, sample=beats.sample[rows] + 3)
    workspace, lost = match_beats(load_workspace(path), fewer)
    assert (workspace.selection.beats, lost) == (("mean", 3), 1)
    assert workspace.beat_colors == ((3, "#123456"),)
    assert workspace.takes[0].selection.beats == ("mean", 3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 99', "newer"),
        ('"version": 1', '"version": "one"', "damaged"),
        ("vcg-workspace", "other-format", "no workspace"),
        ('"zoom": 2', '"zoom": -2', "damaged"),
        ('"end_ms": 620', '"end_ms": 400', "damaged"),
        ('"end_ms": 620', '"end_ms": 99999', "damaged"),
        ("dotted", "wavy", "damaged"),
        ("band_ms", "width", "damaged"),
        ("12.5", "-12.5", "damaged"),
        ('"active": "dtw"', '"active": "os"', "damaged"),
        ("#123456", "<b>", "damaged"),
    ],
)
def test_a_damaged_or_newer_workspace_gets_one_sentence(saved, old, new, cause):
    path = saved[0]
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ReadError, match=cause) as refusal:
        open_path(path)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.99])
def test_a_cut_workspace_is_refused(saved, share):
    content = saved[0].read_bytes()
    saved[0].write_bytes(content[: int(share * len(content))])
    with pytest.raises(ReadError, match="damaged"):
        open_path(saved[0])


def test_settings_survive_and_damaged_ones_give_the_defaults(own_home):
    settings = Settings(theme="light", geometry=b"\0\xff").with_recent("a").with_recent("b")
    save_settings(settings)
    assert load_settings() == settings
    (own_home / "settings" / "settings.json").write_text("{")
    assert load_settings() == Settings()


def test_settings_of_version_1_are_read(own_home):
    (own_home / "settings").mkdir()
    (own_home / "settings" / "settings.json").write_text(
        '{"version": 1, "theme": "light", "hide_identity": true, "recent": ["a.hea"], '
        '"geometry": "AAE=", "docks": "AAI=", "split_px": [1, 2, 3]}'
    )
    stored = load_settings()
    assert (stored.theme, stored.hide_identity, stored.recent) == ("light", True, ("a.hea",))
    assert (stored.geometry, stored.docks, stored.split_px) == (b"\0\1", b"\0\2", (1, 2, 3))


def test_settings_of_a_newer_release_are_not_overwritten(own_home):
    path = own_home / "settings" / "settings.json"
    path.parent.mkdir()
    path.write_text('{"version": 99}')
    save_settings(Settings())
    assert path.read_text() == '{"version": 99}'
