from dataclasses import replace

import pytest

from driving import GEOMETRY, as_array, count_changed, count_vivid, film_frames
from vcg_app.export.stills import figure_image
from vcg_app.scene.feature_view import load_view
from vcg_app.scene.presenter import Presenter
from vcg_app.state.layout import Layout
from vcg_app.state.workspace import AnalysisState, Source
from vcg_core.model.progress import Progress

pytestmark = pytest.mark.usefixtures("qapp")
FIGURES = [(name, key) for name in (*GEOMETRY, "measures") for key in load_view(name).figures]


@pytest.mark.parametrize(("name", "key"), FIGURES)
def test_every_figure_is_drawn_beside_the_view(opened, name, key):
    beats = (1, 2, 3, 4, 5) if key in ("cloud", "pairs") else (1, 3)
    workspace = replace(
        opened.workspace.with_beats(beats),
        viewing=replace(opened.workspace.viewing, shown="window"),
        analysing=AnalysisState(active=name, figures={name: key}),
    )
    picture = as_array(
        figure_image(Presenter(opened.document, workspace), Layout(1000, 562, False))
    )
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
    presenter = Presenter(opened.document, workspace)
    presenter.complete(Progress())
    message = presenter.figure().message
    assert ("empty" in message, "Doe" in message) == (True, False)
