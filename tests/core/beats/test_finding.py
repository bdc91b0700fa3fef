import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.model.errors import CancelledError, LeadError
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording, StoredClasses


@pytest.fixture(scope="module")
def made():
    return simulate(20, fs_hz=500)


@pytest.fixture(scope="module")
def beats(made):
    return find_beats(made.recording)


def beat_array(made, before, length, **fields):
    """The beats that fit, as stored rows with an offset that must survive; and their truth."""
    fits = (made.sample >= before) & (made.sample - before + length <= len(made.clean_xyz_mv))
    indices = made.sample[fits, None] - before + np.arange(length)
    rows_mv = made.recording.samples_mv[indices, -3:] + 0.25
    array = Recording(rows_mv.reshape(-1, 3), 500, XYZ_LEADS, stored_beat_length=length, **fields)
    return array, rows_mv, fits


def test_the_median_beat_is_the_clean_beat_with_its_r_peak_at_500_ms(made, beats):
    indices = made.sample[made.kind == "normal", None][:-1] + np.arange(-150, 200)
    (median_mv,) = beats.cut(["median"])
    assert (beats.length, beats.peak_index) == (750, 250)
    assert np.linalg.norm(median_mv, axis=1).argmax() == 250
    error_mv = median_mv[100:450] - np.median(made.clean_xyz_mv[indices], axis=0)
    assert np.sqrt(np.mean(error_mv**2)) < 0.008


@pytest.mark.parametrize(
    ("processing", "source"),
    [
        (Processing(transform="dower"), "dower"),
        (Processing(axes=("V6", "II", "X")), "assigned"),
        (Processing(origin="pq"), "recorded"),
    ],
)
def test_processing_changes_the_loops_but_not_the_beats(made, beats, processing, source):
    other = find_beats(made.recording, processing)
    for field in ("sample", "kind", "dominant", "markers"):
        np.testing.assert_array_equal(getattr(other, field), getattr(beats, field))
    assert other.markers_ms("median") == beats.markers_ms("median")
    assert (other.xyz_source, other.signals.leads) == (source, TWELVE_LEADS + XYZ_LEADS)
    assert not np.array_equal(other.cut([2]), beats.cut([2]))


def test_inverse_dower_gives_back_the_dipole(made, beats):
    derived = find_beats(made.recording, Processing(transform="dower"))
    assert derived.cut(["median"]) == pytest.approx(beats.cut(["median"]), abs=0.015)


def test_the_pq_origin_zeroes_every_beat_before_its_qrs(made):
    found = find_beats(made.recording, Processing(origin="pq"))
    for number in range(1, len(found) + 1):
        onset = round(found.markers_ms(number)["qrs_on"] / 2)
        assert found.cut([number])[0, onset - 10 : onset - 2].mean(axis=0) == pytest.approx([0] * 3)


def test_a_transform_without_its_leads_is_refused():
    with pytest.raises(LeadError, match="V1"):
        find_beats(Recording(np.zeros((9, 3)), 500, XYZ_LEADS), Processing(transform="kors"))


def test_a_flat_lead_behind_the_loops_is_named(made):
    samples_mv = made.recording.samples_mv[:, :12].copy()
    samples_mv[:, TWELVE_LEADS.index("V3")] = 0
    (warning,) = find_beats(Recording(samples_mv, 500, TWELVE_LEADS)).warnings
    assert "(V3)" in warning
    assert "distorted" in warning


def test_stored_labels_go_to_the_nearest_beat_and_steer_nothing(made, beats):
    at = np.array([made.sample[2] - 40, made.sample[2] + 9, made.sample[4] + 200, made.sample[5]])
    stored = StoredClasses(at, ("far", "near", "between", "V"))
    found = find_beats(replace(made.recording, stored_classes=stored))
    assert found.stored_class == ("", "", "near", "", "", "V") + ("",) * (len(beats) - 6)
    assert beats.stored_class is None
    np.testing.assert_array_equal(found.kind, beats.kind)


@pytest.mark.parametrize(("before", "length"), [(250, 750), (150, 401), (400, 1000)])
def test_a_beat_array_is_used_as_stored_and_still_gets_kinds_and_markers(made, before, length):
    array, rows_mv, fits = beat_array(made, before, length)
    found = find_beats(array)
    np.testing.assert_array_equal(found.cut(range(1, len(found) + 1)), rows_mv)
    assert (found.length, found.offset_mv) == (length, None)
    assert found.peak_index == pytest.approx(before, abs=1)
    np.testing.assert_array_equal(found.kind == "ventricular", made.kind[fits] == "ventricular")
    true_onsets = (made.markers[:, 2] - made.sample)[fits]
    assert found.markers[:, 2] - found.sample == pytest.approx(true_onsets, abs=8)
    assert found.cut(["median"])[0] == pytest.approx(np.median(rows_mv[found.dominant], axis=0))


def test_a_stored_beat_is_not_mistaken_for_its_taller_neighbour(made):
    array, rows_mv, _ = beat_array(made, 250, 750)
    row_mv = rows_mv[1] - 0.25
    row_mv[550:] *= 3
    found = find_beats(replace(array, samples_mv=row_mv))
    assert found.sample.tolist() == [250]
    assert found.markers_ms(1)["qrs_on"] < 500 < found.markers_ms(1)["qrs_off"] < 600


def test_an_empty_row_of_a_beat_array_keeps_its_number_and_label(made):
    stored = StoredClasses(np.array([250, 1000, 1750]), ("a", "b", "c"))
    array, rows_mv, _ = beat_array(made, 250, 750, stored_classes=stored)
    rows_mv[1] = np.nan
    found = find_beats(replace(array, samples_mv=rows_mv[:3].reshape(-1, 3)))
    assert found.kind.tolist() == ["normal", "noisy", "normal"]
    assert found.stored_class == ("a", "b", "c")
    assert np.isnan(found.markers[1]).all()


def test_averages_leave_out_what_is_missing_or_outside():
    rng = np.random.default_rng(0)
    samples_mv, starts = rng.normal(size=(60, 2)), np.array([-3, 5, 17, 30, 55])
    samples_mv[rng.random(samples_mv.shape) < 0.1] = np.nan
    offset_mv = rng.normal(size=(5, 2))
    padded_mv = np.pad(samples_mv, [(10, 10), (0, 0)], constant_values=np.nan)
    cut_mv = padded_mv[10 + starts[:, None] + np.arange(10)] - offset_mv[:, None]
    median_mv, mean_mv = median_and_mean(samples_mv, starts, 10, offset_mv)
    assert median_mv == pytest.approx(np.nanmedian(cut_mv, axis=0))
    assert mean_mv == pytest.approx(np.nanmean(cut_mv, axis=0))


def test_progress_rises_to_one_and_cancelling_stops_the_work(made):
    shares = []
    find_beats(made.recording, progress=Progress(shares.append))
    assert shares == sorted(shares)
    assert shares[-1] == 1
    progress = Progress(lambda share: progress.cancel() if share > 0.5 else None)
    with pytest.raises(CancelledError):
        find_beats(made.recording, progress=progress)


def test_finding_beats_imports_nothing_slow():
    script = (
        "import sys; from vcg_core.beats import finding, synthetic;"
        "finding.find_beats(synthetic.example(3));"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "numpy" in output.stdout.split()
    assert not {"scipy", "sklearn"} & set(output.stdout.split())


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10_000),
    fs_hz=st.sampled_from([1, 50, 100, 257.35, 500, 1000]),
    seconds=st.sampled_from([0, 0.05, 0.3, 1, 2.5, 6]),
    rows=st.sampled_from([None, None, 1, 4]),
)
def test_any_damaged_recording_gives_orderly_beats(seed, fs_hz, seconds, rows):
    rng = np.random.default_rng(seed)
    whole_mv = simulate(
        8, fs_hz=fs_hz, seed=seed, rate_bpm=rng.uniform(40, 200)
    ).recording.samples_mv
    length = max(1, int(seconds * fs_hz) // (rows or 1))
    columns = rng.permutation(15)[: rng.choice([1, 2, 3, 15])]
    samples_mv = whole_mv[rng.integers(fs_hz + 1) :, columns][: length * (rows or 1)]
    samples_mv *= rng.choice([1e-3, 1, 1, 1, 1e3])
    for _ in range(rng.integers(3)):
        start, end = np.sort(rng.integers(len(samples_mv) + 1, size=2))
        damage = rng.choice([np.nan, np.inf, 0, 30, 1e30, 0.5]) + rng.choice([0, 1]) * rng.normal(
            size=(end - start, 1)
        )
        samples_mv[start:end, : rng.integers(1, 16)] = damage
    leads = tuple((TWELVE_LEADS + XYZ_LEADS)[at] for at in columns)
    recording = Recording(samples_mv, fs_hz, leads, stored_beat_length=rows and length)
    found = find_beats(recording, Processing(origin=rng.choice(["flat", "pq"])))
    assert rows is None or len(found) == rows
    assert np.all(np.diff(found.sample, prepend=-1, append=len(samples_mv)) > 0)
    assert (found.average is not None) == found.dominant.any()
    assert found.average is not None or found.warnings
    for beat in [*range(1, len(found) + 1), *["median"] * (found.average is not None)]:
        known_ms = [time_ms for time_ms in found.markers_ms(beat).values() if time_ms is not None]
        assert known_ms == sorted(known_ms)
    assert not np.any((found.markers < 0) | (found.markers >= len(samples_mv)))
