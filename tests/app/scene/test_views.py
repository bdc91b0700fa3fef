from dataclasses import replace

import numpy as np
import pytest

from vcg_app.scene.charts.paper import Paper, paper_frame
from vcg_app.scene.loops.selected import MAX_LOOPS, evenly_sampled, loops_of
from vcg_app.scene.loops.views import PRINT, view_scene, with_fixed_scale
from vcg_app.scene.primitives.envelope import envelope
from vcg_app.scene.primitives.shapes import Lines, Marks
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW, ViewStyle
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Window

WINDOW = Window(460, 560)


def scene_of(opened, view=WINDOW_VIEW, cursor_ms=None, **style):
    workspace = opened.workspace.with_window(WINDOW).with_style(view, ViewStyle(**style))
    return view_scene(opened.document, replace(workspace, cursor_ms=cursor_ms), view, PRINT)


def test_the_loop_is_drawn_up_to_the_cursor_with_the_heart_vector_at_its_tip(median_only):
    (loop_mv,) = median_only.document.beats.cut(["median"], Window(460, 501))
    shapes = scene_of(median_only, cursor_ms=500).shapes
    loop, vector = (shape for shape in shapes if isinstance(shape, Lines))
    np.testing.assert_array_equal(loop.points[0], loop_mv)
    np.testing.assert_array_equal(vector.points[0], [np.zeros(3), loop_mv[-1]])


def test_dots_lie_at_the_stated_time_step(median_only):
    scene = scene_of(median_only, dot_step_ms=5, arrows=False)
    dots = next(shape for shape in scene.shapes if isinstance(shape, Marks))
    np.testing.assert_allclose(
        dots.points, median_only.document.beats.cut(["median"], WINDOW)[0, ::5]
    )
    assert "a dot every 5 ms" in scene.notes


def test_p_and_t_are_magnified_by_the_stated_factor_and_the_qrs_is_not(median_only):
    plain, large = (
        {label.text: label.point for label in scene.labels}
        for scene in (
            scene_of(median_only, BEAT_VIEW, name_peaks=True, magnify_p_t=factor)
            for factor in (1, 3)
        )
    )
    for peak, factor in (("P", 3), ("R", 1), ("T", 3)):
        np.testing.assert_allclose(large[peak], factor * plain[peak])
    assert "P and T × 3" in scene_of(median_only, magnify_p_t=3).notes


@pytest.mark.parametrize("color_by", ["auto", "beat", "kind", "time", "speed", "wave"])
def test_every_colouring_has_a_key(opened, color_by):
    scene = scene_of(opened, color_by=color_by)
    assert scene.legend or scene.color_bar


def test_a_fixed_scale_holds_across_windows(opened):
    document = opened.document
    fixed = with_fixed_scale(document, opened.workspace)
    box = view_scene(document, opened.workspace, WINDOW_VIEW, PRINT).box
    for workspace, holds in ((fixed, True), (opened.workspace, False)):
        moved = workspace.with_window(Window(650, 850))
        assert (view_scene(document, moved, WINDOW_VIEW, PRINT).box == box) is holds


def test_thinning_a_beat_to_a_fifth_moves_no_point_by_more_than_2_percent(median_only):
    loops = loops_of(median_only.document.beats, ("median",), 1)
    kept, samples = loops.thinned(slice(250, 1000), 150), np.arange(250, 1000)
    assert len(kept) <= 150
    for axis_mv in loops.xyz_mv[0].T:
        error_mv = np.interp(samples, kept, axis_mv[kept]) - axis_mv[samples]
        assert np.abs(error_mv).max() < 0.02 * np.abs(loops.xyz_mv).max()


def test_a_thinned_crowd_keeps_its_odd_beats(opened):
    found = opened.document.beats
    rows = loops_of(found, tuple(range(1, len(found) + 1)), 1).representative_rows(6)
    assert len(rows) <= 6
    assert set(np.flatnonzero(found.kind == "ventricular")) <= set(rows)


def test_a_huge_selection_is_sampled_from_end_to_end_with_the_median_on_top():
    drawn = evenly_sampled(("median", *range(1, 100_001)), MAX_LOOPS)
    assert (len(drawn), drawn[0], drawn[-2:]) == (MAX_LOOPS + 1, 1, (100_000, "median"))


def test_the_strip_loses_no_peak_however_far_it_is_zoomed_out():
    lead_mv = np.zeros(1_000_000)
    lead_mv[[123_457, 876_543]] = 2, -3
    lead_mv[500_000:600_000] = np.nan
    positions, values_mv = envelope(lead_mv, 0, len(lead_mv), 500)
    assert len(values_mv) <= 1002
    assert positions[np.nanargmax(values_mv)] == pytest.approx(123_457, abs=2000)
    assert (np.nanmin(values_mv), np.nanmax(values_mv)) == (-3, 2)


@pytest.mark.parametrize(("mm_per_s", "mm_per_mv"), [(25, 10), (50, 5), (25, 20)])
def test_the_paper_keeps_its_scales_and_its_pulse_is_1_mv(mm_per_s, mm_per_mv):
    lead_mv = np.zeros((1000, 1))
    lead_mv[[100, 350], 0] = 1, -0.5
    signals = Recording(lead_mv, 250, ("II",))
    frame = paper_frame(signals, 0, Paper(4, mm_per_s, mm_per_mv), 1200, 400, load_theme("light"))
    trace, pulse = (placed.shape.points[0] / 4 for placed in frame.shapes[-2:])
    step_mm = trace[trace[:, 1].argmax()] - trace[trace[:, 1].argmin()]
    np.testing.assert_allclose(step_mm[:2], [mm_per_s, 1.5 * mm_per_mv])
    assert np.ptp(pulse[:, 1]) == pytest.approx(mm_per_mv)
