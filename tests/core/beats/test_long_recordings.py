import copy
import errno
import tempfile
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from core.beats.test_pacing import ATRIAL_SPIKE, SPIKE, WIDE, recorded
from vcg_core.analyses import dtw, measure, plane
from vcg_core.beats import averaging, outages, synthetic
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example, simulate
from vcg_core.model import samples, scratch
from vcg_core.model.choosing import select
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import CancelledError, WriteError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

XYZ = ("X", "Y", "Z")


def in_chunks(recording, processing=None, progress=None, chunk_s=23.7):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(samples, "LONG_SAMPLES", 10)
        patch.setattr(samples, "_CHUNK_LEADS", 16)
        patch.setattr(samples, "CHUNK_SAMPLES", round(chunk_s * recording.fs_hz))
        return find_beats(recording, processing or Processing(), progress)


def with_faults(fs_hz):
    """Hum, spikes, and gaps, held values and a pulse that reach across the chunks' edges."""
    truth = simulate(190, fs_hz=fs_hz)
    xyz_mv = truth.recording.read(0, 10**9, XYZ) + 0.4

    def at(start_s, end_s):
        return slice(round(start_s * fs_hz), round(end_s * fs_hz))

    xyz_mv[at(0, 100)] += (
        0.05 * np.sin(2 * np.pi * 50 * np.arange(round(100 * fs_hz)) / fs_hz)[:, None]
    )
    xyz_mv[truth.markers[-25:, 2].astype(int)] += 3
    xyz_mv[at(0, 3), 1] = xyz_mv[at(15, 110), 0] = xyz_mv[at(47.3, 47.5)] = np.nan
    xyz_mv[at(115, 141)] = xyz_mv[at(165.5, 166.3)] = 0.3
    xyz_mv[at(165.8, 166)] += 1
    xyz_mv[at(186, 190), 2] = np.inf
    return Recording(xyz_mv, fs_hz, XYZ)


def assert_same(long, whole):
    for name in ("sample", "kind", "dominant", "shape"):
        np.testing.assert_array_equal(getattr(long, name), getattr(whole, name), name)
    # Single precision moves about one marker in 70,000 over the edge between two samples.
    np.testing.assert_allclose(long.markers, whole.markers, rtol=0, atol=1)
    assert np.nansum(np.abs(long.markers - whole.markers)) <= 1
    np.testing.assert_array_equal(long.average.markers, whole.average.markers)
    np.testing.assert_allclose(long.average.median_mv, whole.average.median_mv, atol=1e-6)
    np.testing.assert_allclose(long.signals.read(0, 10**9), whole.signals.samples_mv, atol=1e-6)
    numbers, leads = range(len(whole), 0, -1), whole.signals.leads[::-2]
    np.testing.assert_allclose(
        long.cut(numbers, None, leads), whole.cut(numbers, None, leads), atol=1e-6
    )
    assert long.filter_band == whole.filter_band
    assert set(long.warnings) >= set(whole.warnings)


@pytest.fixture(scope="module")
def both():
    recording = example(50, fs_hz=1000)
    return recording, in_chunks(recording), find_beats(recording)


@pytest.fixture
def never_loaded(monkeypatch):
    monkeypatch.setattr(samples.LongSamples, "load", lambda _: pytest.fail("loaded whole"))


@pytest.mark.parametrize("fs_hz", [128, 257, 360, 499.973, 500])
def test_chunks_give_the_beats_of_one_piece(fs_hz, monkeypatch):
    monkeypatch.setattr(scratch, "_MAPPED_BYTES", 50_000)
    recording = with_faults(fs_hz)
    long, whole = in_chunks(recording), find_beats(recording)
    assert long.signals.is_long
    assert not whole.signals.is_long
    assert "notch" in whole.filter_band
    assert any("calibration" in warning for warning in whole.warnings)
    assert any("samples of X from 0:00:15 to 0:01:50" in warning for warning in long.warnings)
    assert_same(long, whole)


def test_derived_axes_and_the_pq_origin_are_those_of_one_piece():
    recording, processing = example(40, fs_hz=250), Processing(transform="dower", origin="pq")
    assert_same(in_chunks(recording, processing), find_beats(recording, processing))


def test_a_real_record_gives_the_beats_of_one_piece(data_folder):
    from vcg_core.io.registry import read

    recording = read(data_folder / "mitdb" / "203.hea").excerpt(0, 200_000)
    assert_same(in_chunks(recording, chunk_s=170), find_beats(recording))


def test_widened_pacing_spikes_give_the_beats_of_one_piece():
    recording = recorded(ATRIAL_SPIKE + SPIKE + WIDE)
    long = in_chunks(recording, chunk_s=4.3)
    assert set(long.kind) == {"paced"}
    assert_same(long, find_beats(recording))


def test_analyses_agree_and_never_load_the_signals(both, never_loaded):
    recording, long, whole = both
    ours, theirs = (measure.run(recording, each) for each in (long, whole))
    assert ours.kors == pytest.approx(theirs.kors, rel=1e-4)
    for key in ("hr", "qt_int", "svg_mag_cv", "rr_angle", "fqrs"):
        assert ours.measures[key] == pytest.approx(theirs.measures[key], rel=1e-4)
    window = select(whole).window
    for analysis, column in ((plane, "alpha_deg"), (dtw, "distance_mv2")):
        found, expected = (analysis.per_beat(each, window)[column] for each in (long, whole))
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_corrections_agree_and_keep_the_shapes(both, never_loaded):
    _, long, whole = both
    at = whole.sample.tolist()
    corrections = Corrections(
        deleted=(at[2], at[7]),
        added=(at[7] + 1, at[9] + 450, at[9] + 455, 10**30),
        kinds=((at[4], "noisy"), (10**30, "paced")),
    )
    ours, theirs = (apply_corrections(each, corrections) for each in (long, whole))
    assert_same(ours, theirs)
    assert ours.kind[[3, 6, 9]].tolist() == ["noisy", "ventricular", "other"]
    assert ours.shape[6] == whole.shape[7]
    assert ours.shape[9] not in whole.shape
    like = apply_corrections(long, replace(corrections, dominant_like=at[25]))
    np.testing.assert_array_equal(like.dominant, like.kind == "ventricular")


@mock.patch.multiple(averaging, MAX_AVERAGED=10)
def test_the_median_takes_a_sample_that_other_corrections_leave_alone(both):
    long = in_chunks(both[0].excerpt(0, 30_000))
    rows = np.flatnonzero(long.dominant)
    taken = rows[averaging.averaged_rows(long.signals.samples, long.sample[rows] - 500)]
    assert len(taken) == 10
    for row, remade in ((np.setdiff1d(rows, taken)[0], False), (taken[0], True)):
        corrected = apply_corrections(long, Corrections(deleted=(int(long.sample[row]),)))
        assert (corrected.average is not long.average) == remade
    expected_mv = np.nanmedian(long.cut((taken + 1).tolist()), axis=0)
    np.testing.assert_allclose(long.cut(["median"])[0], expected_mv, atol=1e-12)


def test_programs_can_still_have_the_signals_whole(both):
    _, long, whole = both
    for signals in (long.signals, copy.deepcopy(long.signals), replace(long.signals, format="a")):
        np.testing.assert_allclose(signals.samples_mv, whole.signals.samples_mv, atol=1e-6)
    assert not long.signals.samples_mv.flags.writeable


@pytest.mark.parametrize("fault", ["flat", "missing", "noise"])
def test_an_outage_is_named_and_spoils_neither_beats_nor_rate(fault, monkeypatch):
    monkeypatch.setattr(outages, "MIN_RECORDING_S", 100)
    truth = simulate(200, fs_hz=250)
    xyz_mv = np.array(truth.recording.read(0, 10**9, XYZ))
    lost = xyz_mv[15_000:35_000]
    lost[:] = np.nan if fault == "missing" else 0.2
    if fault == "noise":  # with a burst that looks just like ventricular beats
        lost += np.random.default_rng(0).normal(0, 0.02, lost.shape)
        for at in (9000, 9300, 9500):
            lost[at : at + 150] += truth.clean_xyz_mv[truth.sample[7] - 30 :][:150]
    recording = Recording(xyz_mv, 250, XYZ)
    beats = in_chunks(recording, chunk_s=70)
    (warning,) = beats.warnings
    assert ("No clear rhythm" if fault == "noise" else "flat or missing") in warning
    assert "from 0:01:00 to 0:02:2" in warning or "from 0:00:59 to 0:02:2" in warning
    within = (beats.sample > 15_050) & (beats.sample < 34_950)
    assert beats.kind[within].tolist() == ["noisy"] * 3 * (fault == "noise")
    ours, true = (np.abs(each.sample - 25_000) > 10_300 for each in (beats, truth))
    assert beats.kind[ours].tolist() == truth.kind[true].tolist()
    assert measure.run(recording, beats).measures["hr"] == pytest.approx(68, abs=1.5)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_long_recording_of_nothing_has_no_beats(value):
    beats = in_chunks(Recording(np.full((9000, 2), value), 100, ("I", "V1")))
    assert beats.warnings == ("No beats were found in this recording.",)
    np.testing.assert_array_equal(beats.signals.read(0, 9000), np.full((9000, 2), value))


def test_progress_only_rises_and_can_be_cancelled():
    recording, shares = with_faults(128), []
    in_chunks(recording, progress=Progress(shares.append), chunk_s=60)
    assert np.diff(shares).min() > -1e-9
    assert shares[-1] == 1
    progress = Progress(lambda share: share > 0.2 and progress.cancel())
    with pytest.raises(CancelledError):
        in_chunks(recording, progress=progress)


def test_a_full_disk_is_one_sentence(monkeypatch):
    real = tempfile.TemporaryFile

    def full(**options):
        def refuse(_):
            raise OSError(errno.ENOSPC, "No space left on device")

        file = real(**options)
        file.write = refuse
        return file

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(WriteError, match=r"no room left.*TMPDIR"):
        in_chunks(example(5, fs_hz=250))


def test_a_long_example_is_the_simulation_with_other_noise(monkeypatch):
    monkeypatch.setattr(synthetic, "_MAX_SAMPLES_IN_MEMORY", 100)
    recording, truth = example(40, fs_hz=500, seed=3), simulate(40, fs_hz=500, seed=3)
    assert recording.is_long
    whole_mv = recording.read(0, 20_000)
    np.testing.assert_allclose(recording.read(16_001, 17_000), whole_mv[16_001:17_000], atol=1e-12)
    assert np.std(whole_mv[:, -3:] - truth.clean_xyz_mv) < 0.02
    np.testing.assert_allclose(whole_mv[:, 2], whole_mv[:, 1] - whole_mv[:, 0], atol=1e-12)
