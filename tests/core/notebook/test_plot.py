import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import vcg_core as vcg


def drawn(line):
    points = line.get_xydata()
    return points[np.isfinite(points).all(axis=1)]


@pytest.mark.parametrize(
    ("view", "leads", "feet_down"),
    [("frontal", "XY", True), ("horizontal", "XZ", False), ("sagittal", "ZY", True)],
)
def test_a_plane_shows_its_two_leads_the_clinical_way_round(beats, view, leads, feet_down):
    ax = Figure().subplots()
    for _ in range(2):  # a second loop must not turn the picture over
        assert vcg.plot.loops(beats, "median", view=view, ax=ax) is ax
        assert (ax.yaxis_inverted(), ax.xaxis_inverted()) == (feet_down, False)
    np.testing.assert_array_equal(drawn(ax.lines[0]), beats.median_beat("qrs", leads))
    assert ax.get_aspect() == 1


def test_an_added_loop_widens_the_view_and_gets_one_entry_in_the_legend(beats):
    planes = vcg.plot.loops(beats, vcg.select(beats, 2, "p"), ax=Figure().subplots(1, 3), label="P")
    vcg.plot.loops(beats, ax=planes, label="Median")
    planes[0].figure.draw_without_rendering()
    assert planes[0].get_ylim()[0] >= beats.median_beat("qrs")[:, 1].max()
    assert np.ptp([np.ptp(ax.get_xlim()) for ax in planes]) == pytest.approx(0)
    assert [text.get_text() for text in planes[0].get_legend().get_texts()] == ["P", "Median"]


def test_the_3d_view_is_not_mirrored(beats):
    ax = vcg.plot.loops(beats, "median", ax=Figure().add_subplot(projection="3d"))
    np.testing.assert_array_equal(
        np.transpose(ax.lines[0].get_data_3d())[:-1], beats.median_beat("qrs", "XZY")
    )
    assert ax.zaxis_inverted()  # exchanging Y and Z mirrors the loop, and this mirrors it back


def test_leads_keep_their_millivolts_and_seconds(recording):
    ax = vcg.plot.leads(recording, "II,V1", start_s=2, end_s=4, ax=Figure().subplots())
    time_s, v1_mv = drawn(ax.lines[-1])[500:].T
    assert [label.get_text() for label in ax.get_yticklabels()] == ["II", "V1"]
    np.testing.assert_allclose(time_s, np.arange(500, 1000) / 250)
    np.testing.assert_allclose(np.diff(v1_mv), np.diff(recording.lead("V1")[500:1000]), atol=1e-12)


def test_the_median_beat_is_drawn_with_its_markers(beats):
    ax = vcg.plot.leads(beats, ax=Figure().subplots())
    assert [line.get_xdata()[0] for line in ax.lines[-6:]] == [*beats.markers_ms("median").values()]


def test_wrong_axes_and_times_are_named(recording, beats):
    with pytest.raises(vcg.ArgumentError, match="`ax`"):
        vcg.plot.loops(beats, view="3d", ax=Figure().subplots())
    with pytest.raises(vcg.ArgumentError, match="`ax`"):
        vcg.plot.loops(beats, ax=Figure())
    with pytest.raises(vcg.ArgumentError, match="`start_s`"):
        vcg.plot.leads(recording, start_s=11)


def test_without_matplotlib_it_says_what_to_install(beats, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(vcg.VcgError, match="pip install matplotlib"):
        vcg.plot.loops(beats)
