from dataclasses import replace

import pytest

from driving import as_array, count_changed, count_vivid, film_frames
from vcg_app.export.figure import Layout, figure_image
from vcg_app.scene.analyses.presenting import figure_of, finding_for_export, presenter
from vcg_app.state.analysing import Analysing
from vcg_app.state.workspace import Source
from vcg_core.analyses.registry import ANALYSES

pytestmark = pytest.mark.usefixtures("qapp")
FIGURES = [(name, key) for name in (*ANALYSES, "measures") for key in presenter(name).FIGURES]


@pytest.mark.parametrize(("name", "key"), FIGURES)
def test_every_figure_is_drawn_beside_the_view(opened, name, key):
    beats = (1, 2, 3, 4, 5) if key in ("cloud", "pairs") else (1, 3)
    workspace = replace(
        opened.workspace.with_beats(beats),
        viewing=replace(opened.workspace.viewing, shown="window"),
        analysing=Analysing(active=name, figures={name: key}),
    )
    picture = as_array(figure_image(opened.document, workspace, Layout(1000, 562, False)))
    assert count_vivid(picture[100:, 590:]) > 200


def test_a_film_draws_the_analysis_in_step_with_the_loop(vcg, record, tmp_path):
    options = "--analysis dtw --figure links --beats 1,3 --show window --size 640x360 --fps 3"
    assert (
        vcg("animate", record, "-o", tmp_path / "a.gif", "--seconds", 1, *options.split())[0] == 0
    )
    first, _, last = (frame[:, 380:] for frame in film_frames(tmp_path / "a.gif"))
    assert count_changed(first, last) > 1000


def test_an_unknown_figure_is_refused_with_the_known_ones(vcg, record, tmp_path):
    options = ("--analysis", "hea", "--figure", "pie")
    _, (result,) = vcg("snapshot", record, "-o", tmp_path / "a.png", *options)
    assert "normal, sphere, heart" in result["error"]


def test_a_picture_never_names_a_compared_file_that_cannot_be_read(opened, tmp_path):

    (other := tmp_path / "Jane Doe.edf").write_bytes(b"")
    workspace = replace(opened.workspace, compared=Source(path=str(other)))
    workspace = workspace.with_analysing(active="compare")
    finding = finding_for_export(opened.document, workspace)
    message = figure_of(opened.document, workspace, finding).message
    assert ("empty" in message, "Doe" in message) == (True, False)
