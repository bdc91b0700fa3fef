"""Figures for print: their size, their text, and words that never print over each other."""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from PySide6.QtGui import QFontDatabase

from driving import as_array, count_changed
from vcg_app.export.film_frames import FrameRenderer
from vcg_app.export.stills import figure_image, render
from vcg_app.renderers.glyphs import text_box
from vcg_app.scene.charts.traces import time_chart
from vcg_app.scene.loops.views import FILM, view_scene
from vcg_app.scene.picture import lay_out
from vcg_app.scene.presenter import Presenter
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.animation import new_take, workspace_at
from vcg_app.state.layout import Layout
from vcg_app.state.view_settings import Camera
from vcg_core import Recording, example, write
from vcg_core.model.progress import Progress

pytestmark = pytest.mark.usefixtures("qapp")


def picture_of(opened, layout, **changes):
    presenter = Presenter(opened.document, replace(opened.workspace, **changes))
    presenter.complete(Progress())
    return lay_out(presenter, layout, FILM)


def texts_of(picture):
    return [text for *_, frame in picture.parts for text in frame.texts if text.text]


def overprinted(frame):
    boxes = [(one.text, text_box(one, frame).adjusted(0, 2, 0, -2)) for one in frame.texts]
    pairs = combinations([box for box in boxes if box[0]], 2)
    return [(one[0], other[0]) for one, other in pairs if one[1].intersects(other[1])]


@pytest.mark.parametrize(("suffix", "kind"), [(".tiff", "TIFF"), (".png", "PNG")])
def test_a_size_in_mm_gives_that_size_at_its_resolution(vcg, record, tmp_path, suffix, kind):
    path = tmp_path / f"a{suffix}"
    status, (done,) = vcg("snapshot", record, "-o", path, "--size", "85x60mm", "--dpi", 300)
    with Image.open(path) as image:
        assert (status, image.format, image.size, image.mode) == (0, kind, (1004, 709), "RGB")
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert image.getpixel((0, 0)) == (255, 255, 255)
    assert "no room for the whole-beat view or the time plot" in done["warnings"][-1]


def test_vector_formats_have_the_size_on_paper(vcg, record, tmp_path):
    for name in ("a.svg", "a.pdf"):
        vcg("snapshot", record, "-o", tmp_path / name, "--size", "3.5x3in", "--beats", "median")
    assert 'width="88.9mm" height="76.2mm"' in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert b"/MediaBox [0 0 252.000000 216.000000]" in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize("size_mm", [(85, 60), (85, 105), (180, 110)])
@pytest.mark.parametrize("text_pt", [7, 8])
def test_print_keeps_its_text_size_and_drops_ticks_instead(median_only, size_mm, text_pt):
    layout = Layout(*size_mm, unit="mm", text_pt=text_pt, letters=True)
    picture = picture_of(median_only, layout)
    sizes_pt = [text.size_px * picture.scale / layout.dpi * 72 for text in texts_of(picture)]
    assert min(sizes_pt) == pytest.approx(text_pt)
    assert [pair for *_, frame in picture.parts for pair in overprinted(frame)] == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--size", "40x30mm"), "too small for this figure with 7 pt text"),
        (("--size", "85x60mm", "--text-pt", 14), "too small for this figure with 14 pt text"),
        (("--font", "No Such Sans"), "'No Such Sans' is not installed"),
        (("--size", "900x900mm"), "900×900 mm at 600 dpi"),
        (("--dpi", 300), "need a size for print"),
        (("--show", "figure"), "No analysis is open"),
        (("--pin", "A=absent.hea"), "--pin number 1"),
    ],
)
def test_an_impossible_figure_gets_one_sentence(vcg, record, tmp_path, options, cause):
    status, (done,) = vcg("snapshot", record, "-o", tmp_path / "a.png", *options)
    assert status == 1
    assert cause in done["error"]
    assert not list(tmp_path.iterdir())


def test_title_letters_captions_body_font_and_background_can_be_chosen(median_only):
    plain = Layout(800, 450)
    usual = {text.text for text in texts_of(picture_of(median_only, plain))}
    assert {"Whole beat", "median", "L"} <= usual
    chosen = replace(plain, title="<b>Two</b> loops", letters=True, captions=False, body=False)
    words = {text.text for text in texts_of(picture_of(median_only, chosen))}
    assert {"<b>Two</b> loops", "A", "B", "C"} <= words - usual
    assert words.isdisjoint({"Whole beat", "median", "L"})
    presenter = Presenter(median_only.document, median_only.workspace)
    clear = figure_image(presenter, replace(plain, transparent=True))
    assert (clear.pixelColor(0, 0).alpha(), clear.pixelColor(200, 150).alpha()) == (0, 255)
    if fixed := next(filter(QFontDatabase.isFixedPitch, QFontDatabase.families()), None):
        images = (figure_image(presenter, replace(plain, font=one)) for one in ("", fixed))
        assert count_changed(*map(as_array, images)) > 500


def test_the_numbers_on_a_flat_plane_stand_where_that_voltage_is(median_only):
    styles = tuple(replace(one, flat_panels=True) for one in median_only.workspace.styles)
    *_, frame = picture_of(median_only, Layout(1500, 500, False), styles=styles).parts[1]
    panel, matrix = frame.panes[0]  # the frontal plane
    below = [one for one in frame.texts if 0 < one.y - panel.bottom < 5 and one.text != "mV"]
    below = [one for one in below if panel.holds(one.x, panel.top)]
    assert len(below) >= 2
    for text in below:
        assert matrix[0] @ (float(text.text.replace("−", "-")), 0, 0, 1) == pytest.approx(text.x)


@pytest.mark.parametrize("analysis", [None, "dtw", "plane"])
def test_words_never_overprint_from_any_angle(opened, analysis):
    workspace = opened.workspace.with_beats((1, 3))
    workspace = workspace.with_analysing(active=analysis, figures={"dtw": "relief"})
    presenter, rng = Presenter(opened.document, workspace), random.Random(0)
    presenter.complete(Progress())
    scenes = [
        view_scene(opened.document, workspace, at, FILM, presenter.overlay(at)) for at in (0, 1)
    ]
    scenes += [presenter.figure()] * (analysis == "dtw")
    for scene in scenes:
        for _ in range(25):
            camera = Camera(rng.uniform(-180, 180), rng.choice([rng.uniform(-90, 90), -90, 0]))
            frame = compose(
                scene, camera, 1, *rng.choice([(340, 260), (500, 500)]), load_theme("light")
            )
            assert overprinted(frame) == [], camera
            wanted = [label.text for label in scene.labels] if scene.bare else scene.axis_titles
            assert sum(text.text in wanted for text in frame.texts) >= len(wanted) - 1, camera


def test_two_beats_on_one_lead_have_their_own_colours(opened):
    workspace = opened.workspace.with_beats((1, 8)).with_plots(hidden_traces=("Y", "Z", "|V|"))
    chart = time_chart(opened.document, workspace, None)
    assert [name for name, _ in chart.legend] == ["beat 1", "beat 8"]
    assert len({shape.colors for shape in chart.shapes[1:]}) == 2


def test_the_leads_are_exported_even_without_loops(vcg, tmp_path):
    write(Recording(example(6).lead("II")[:, None], 1000, ("II",)), tmp_path / "ii.hea")
    options = ("-o", tmp_path / "a.png", "--size", "600x300", "--theme", "light")
    assert vcg("snapshot", tmp_path / "ii.hea", *options)[0] == 1
    assert vcg("snapshot", tmp_path / "ii.hea", *options, "--show", "leads")[0] == 0
    with Image.open(tmp_path / "a.png") as image:
        assert (np.asarray(image).max(axis=2) < 180).sum() > 300  # the trace, on pink paper


@pytest.mark.parametrize("kind", ["draw", "draw-orbit", "beats"])
def test_a_films_frames_equal_those_drawn_afresh(opened, kind):
    workspace, layout = opened.workspace.with_beats(("median", 1, 2, 8)), Layout(480, 270)
    take, renderer = new_take(workspace, kind, 1), FrameRenderer(layout)
    for share in (0, 0.1, 0.2, 0.5, 0.95, 1):
        presenter = Presenter(opened.document, workspace_at(workspace, take, share))
        picture = lay_out(presenter, layout, FILM)
        assert renderer.image(picture) == render(picture, layout), share
