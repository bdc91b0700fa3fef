import sys
from dataclasses import replace

import numpy as np
import pytest

import vcg_core as vcg
from showing import check_shown, page_of


@pytest.fixture(scope="module")
def results(recording, beats):
    chosen, measured = [2, 3, "median"], vcg.compare.Measured(recording, beats)
    found = {name: getattr(vcg, name).run(beats, chosen) for name in LOOP_ANALYSES}
    found |= {name: getattr(vcg, name).run(recording, beats) for name in READINGS}
    return found | {
        "recording": recording,
        "beats": beats,
        "compare": vcg.compare.run(measured, measured),
        "anomalies": vcg.anomalies.run(beats),
        "pair": vcg.dtw.run(beats, [2, 3]),
        "all pairs": vcg.dtw.all_pairs(beats, chosen),
        "trends": vcg.rhythm.loop_trends(beats),
        "samples": vcg.patterns.sample_table(beats, [2, 3, 4]),
    }


LOOP_ANALYSES = ("plane", "hea", "surface", "peaks", "dtw")
READINGS = ("measure", "findings", "rhythm")


def test_every_result_and_its_parts_show_themselves_briefly_and_anonymously(results):
    for result in results.values():
        for text in check_shown(result):
            assert "4711" not in text
            assert "2031" not in text


def test_a_row_of_a_frame_holds_the_values_of_its_beat_and_step(results):
    result = results["hea"]
    row = result.to_frame().set_index(["beat", "time_ms"]).loc["median"].loc[result.time_ms[4]]
    assert row["azimuth_deg"] == result.azimuth_deg[2, 4]
    assert row[["normal_x", "normal_y", "normal_z"]].tolist() == result.normal[2, 4].tolist()
    plane = results["plane"].to_frame()
    assert plane["beat"].tolist() == [2, 3, "median"]
    assert plane["centroid_y_mv"].tolist() == results["plane"].centroid_mv[:, 1].tolist()


def test_the_frames_of_beats_agree_with_its_methods(beats):
    row = beats.to_frame().set_index("beat").loc[3]
    assert row["t_off_ms"] == pytest.approx(beats.markers_ms(3)["t_off"])
    assert row["kind"] == beats.kind[2]
    median = beats.to_frame("median")
    np.testing.assert_array_equal(median[["X", "Y", "Z"]], beats.cut(["median"])[0])


def test_measures_are_a_column_of_numbers_with_units(results):
    measures, frame = results["measure"].measures, results["measure"].to_frame().set_index("key")
    assert frame["value"].dtype == float
    assert frame.loc["qt_int", ["value", "unit"]].tolist() == [measures["qt_int"], "ms"]
    assert frame.loc["qrs_loop_normal_y", "value"] == measures["qrs_loop_normal"][1]
    assert frame.loc["qrs_sense_frontal", "text"] == measures["qrs_sense_frontal"]


def test_a_table_without_rows_keeps_its_columns(results):
    assert replace(results["rhythm"], episodes=()).to_frame()["kind"].tolist() == []


def test_two_beats_give_the_table_of_their_pair(results):
    assert results["pair"].to_frame()["distance_mv2"][0] == results["pair"].pair.distance_mv2


def test_a_refused_rhythm_does_not_look_like_a_normal_one(results):
    refused = replace(results["rhythm"], refusal="Too noisy.")
    assert "warning" in repr(refused)
    assert "Too noisy." in refused._repr_html_()
    assert refused.to_frame().attrs["warnings"][0] == "Too noisy."


def test_text_from_a_file_stays_text(beats):
    text = '<img src="x" onerror="alert(1)"> & $x$'
    shown = replace(beats, warnings=(text,), xyz_source=text, kind=np.full(len(beats), text))
    page = page_of(shown._repr_html_())
    assert page.find(".//img") is None
    assert "<img" not in page.find("iframe").get("srcdoc")
    assert "".join(page.itertext()).count(text) == 2 + len(beats)


def test_showing_a_long_recording_reads_no_samples(monkeypatch):
    day = vcg.example(86_400, fs_hz=250)
    monkeypatch.setattr(type(day.samples), "read", None)
    assert "86400" in day._repr_html_()


def test_an_unknown_table_is_refused_with_the_known_ones(beats):
    with pytest.raises(vcg.ArgumentError, match=r"`table`.*beats, median"):
        beats.to_frame("mean")


def test_without_pandas_only_the_frame_is_refused(beats, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "<table>" in beats._repr_html_()
    with pytest.raises(vcg.VcgError, match="pip install pandas"):
        beats.to_frame()
