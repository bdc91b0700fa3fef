"""Floors on real records, with the labels of the cardiologists of MIT-BIH.

The rules were chosen with these records in view, so this is no estimate of accuracy.
"""

import numpy as np
import pytest

import vcg_core as vcg
from vcg_core.model.beats import QRS_ON


def analysed(data_folder, name, start_s, stop_s):
    """Return the result for a stretch, and its episodes in s from the record's start, by kind."""
    whole = vcg.read(data_folder / f"{name}.hea")
    recording = whole.excerpt(round(start_s * whole.fs_hz), round(stop_s * whole.fs_hz))
    result, spans = vcg.rhythm.run(recording, vcg.find_beats(recording)), {}
    for each in result.episodes:
        spans.setdefault(each.kind, []).append(start_s + np.array(each.span[1:]) / whole.fs_hz)
    return result, spans


def test_the_flutter_of_207_is_found_and_left_out_of_the_rate(data_folder):
    result, spans = analysed(data_folder, "mitdb/207", 1400, 1700)
    (flutter,) = spans["ventricular_fibrillation"]
    assert flutter == pytest.approx([1540.9, 1639.3], abs=2)
    assert result.summary.heart_rate.min > 40
    assert "ventricular fibrillation or flutter" in result.warnings[0]


def test_the_tachycardia_of_205_is_a_run_and_not_flutter(data_folder):
    result, spans = analysed(data_folder, "mitdb/205", 1400, 1520)
    assert "ventricular_fibrillation" not in spans
    assert result.summary.longest_run["ventricular_run"].n_beats >= 10


def test_201_has_atrial_fibrillation_and_later_pauses(data_folder):
    assert analysed(data_folder, "mitdb/201", 0, 120)[0].summary.af_burden > 95
    result, _ = analysed(data_folder, "mitdb/201", 1700, 1800)
    assert result.summary.longest_pause.duration_s == pytest.approx(3.8, abs=0.1)


@pytest.mark.parametrize(
    ("name", "onset_s"), [("cu01", 214), ("cu08", 432), ("cu15", 406), ("cu24", 357)]
)
def test_fibrillation_is_found_whether_coarse_chaotic_slow_or_full_of_beats(
    data_folder, name, onset_s
):
    _, spans = analysed(data_folder, f"cudb/{name}", onset_s - 60, onset_s + 60)
    assert spans["ventricular_fibrillation"][0][0] == pytest.approx(onset_s, abs=10)


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
def test_real_noise_has_no_rhythm(data_folder, name):
    result, spans = analysed(data_folder, f"nstdb/{name}", 0, 300)
    assert (bool(result.refusal), list(spans)) == (True, ["unreadable"])


@pytest.mark.parametrize("name", ["101", "122", "209"])
def test_p_waves_without_their_beats_are_a_pause(data_folder, name):
    recording = vcg.read(data_folder / f"mitdb/{name}.hea").excerpt(0, 60 * 360)
    samples_mv, rng = np.array(recording.samples_mv), np.random.default_rng(0)
    for onset in vcg.find_beats(recording).markers[25:37, QRS_ON].astype(int):
        line_mv = np.linspace(samples_mv[onset - 6], samples_mv[onset + 170], 176)
        samples_mv[onset - 6 : onset + 170] = line_mv + rng.normal(0, 0.008, line_mv.shape)
    recording = recording.changed(samples_mv=samples_mv)
    pause = vcg.rhythm.run(recording, vcg.find_beats(recording)).summary.longest_pause
    assert pause.duration_s > 8
