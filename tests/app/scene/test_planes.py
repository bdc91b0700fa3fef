from dataclasses import replace

import numpy as np
import pytest

from vcg_app.scene.loops.views import PRINT, view_scene
from vcg_app.scene.presenter import shown_views
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.shapes import Lines
from vcg_app.scene.primitives.text import text_px, wrapped
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW, Camera, ViewStyle
from vcg_core.analyses import measure
from vcg_core.model.choosing import choose_window

FLAT = (ViewStyle(flat_panels=True),) * 2


def planes(opened, workspace=None, view=BEAT_VIEW):
    workspace = replace(workspace or opened.workspace, styles=FLAT)
    scene = view_scene(opened.document, workspace, view, PRINT)
    return scene, compose(scene, Camera(), 1, 900, 400, load_theme("light"))


def test_the_planes_state_the_same_sense_and_largest_vector_as_the_measures(median_only):
    document = median_only.document
    measures = measure.run(document.recording, document.beats, late_potentials=False).measures
    scene, frame = planes(median_only)
    words = [text.text.replace("−", "-") for text in frame.texts]
    at = [words.index(title) for title in ("Frontal", "Horizontal", "Left sagittal")]
    for plane, title in zip(("frontal", "horizontal", "sagittal"), at, strict=True):
        size, angle = (measures[f"qrs_max_{plane}_{part}"] for part in ("mag", "deg"))
        assert words[title + 1] == measures[f"qrs_sense_{plane}"]
        assert words[title + 2] == f"Largest vector {size:.2f} mV at {angle:.0f}°"
    for time_ms, point_mv in scene.qrs.timed_mv.items():
        assert np.linalg.norm(point_mv) == pytest.approx(measures[f"qrs_{time_ms}ms_mag"])
        assert words.count(str(time_ms)) == 3


@pytest.mark.parametrize(
    ("pane", "words", "towards"),
    [(0, "90° feet", (0, 1, 0)), (1, "90° back", (0, 0, 1)), (2, "−90° head", (0, -1, 0))],
)
def test_a_degree_mark_lies_in_its_direction(median_only, pane, words, towards):
    _, frame = planes(median_only)
    area, matrix = frame.panes[pane]
    (mark,) = (one for one in frame.texts if one.text == words and area.holds(one.x, one.y))
    seen, wanted = (mark.x, mark.y) - matrix[:2, 3], matrix[:2, :3] @ towards
    assert seen @ wanted / np.hypot(*seen) / np.hypot(*wanted) > 0.99


def test_the_calibration_bar_is_as_long_as_it_says(median_only):
    _, frame = planes(median_only)
    bar_mv = next(float(one.text[:-3]) for one in frame.texts if one.text.endswith(" mV"))
    shapes = (one.shape for one in frame.shapes)
    bar = next(one for one in shapes if isinstance(one, Lines) and one.points.shape == (1, 4, 3))
    ends_px = project(frame.panes[0][1], np.array([[0, 0, 0], [bar_mv, 0, 0]]))
    assert np.ptp(bar.points[..., 0]) == pytest.approx(np.ptp(ends_px[:, 0]))


def test_a_t_loop_gets_no_marks_of_the_qrs(median_only):
    window = choose_window(median_only.document.beats, "t")
    assert (
        planes(median_only, median_only.workspace.with_window(window), WINDOW_VIEW)[0].qrs is None
    )


def test_the_panels_are_shown_once_and_where_the_open_analysis_draws(opened):
    flat = replace(opened.workspace, styles=FLAT)
    assert shown_views(opened.workspace) == (BEAT_VIEW, WINDOW_VIEW)
    assert shown_views(flat) == (BEAT_VIEW,)
    assert shown_views(flat.with_analysing(active="plane")) == (WINDOW_VIEW,)


def test_wrapped_text_fits_and_loses_no_word():
    text = "Inferior infarct, probable: initial forces run upward\n" + "x" * 60
    lines = wrapped(text, 120, 11)
    assert max(text_px(line, 11) for line in lines) <= 120
    assert "".join(lines).replace(" ", "") == "".join(text.split())
