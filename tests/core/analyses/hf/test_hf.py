import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from core.analyses.hf.made_bands import LABELLED, noise, read
from showing import check_shown
from vcg_core.analyses import hf
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.errors import CancelledError, ReadError, VcgError
from vcg_core.model.progress import Progress


@pytest.fixture(scope="module")
def model():
    return hf.train(LABELLED, read).model


def edited(recording, rows, columns, value):
    samples_mv = recording.read(0, recording.n_samples).copy()
    samples_mv[rows, columns] = value
    return recording.changed(samples_mv=samples_mv)


def about_recording(result):
    return " ".join(set(result.warnings) - set(result.model.doubts))


@pytest.mark.parametrize("method", ["better", "paper"])
def test_new_recordings_resemble_their_own_group(method):
    training = hf.train(LABELLED, read, hf.Params(method=method))
    assert_array_equal(training.held_out_mean > 0, [True] * 3 + [False] * 3)
    assert len(training.model.features) == {"better": 33, "paper": 21}[method]
    for ill, label in ((False, "control"), (True, "MI")):
        result = hf.classify(noise(9, ill), training.model)
        assert (result.label, result.mean > 0, result.dissenting) == (label, not ill, ())
        assert about_recording(result) == ""
    check_shown(training)
    assert result.to_frame()["h"].tolist() == result.h.tolist()


def test_a_lead_that_differs_dissents(model):
    result = hf.classify(noise(9, [True, False, True]), model)
    assert (result.label, result.dissenting) == ("MI", ("V2",))
    assert result.mean == pytest.approx(result.h.mean())


def test_the_model_carries_its_accuracy_and_its_histograms_part_at_the_threshold(model):
    assert "100% (29-100) of 'MI' fragments (3 patients)" in model.accuracy
    assert "only 3 patients" in model.doubts[0]
    edges, counts = model.histograms()
    assert (counts[0, edges[:-1] >= 0].sum(), counts[1, edges[1:] <= 0].sum()) == (18, 18)


def test_meaningless_labels_give_a_warning():
    mixed = [(file, patient, "ab"[at % 3 > 0]) for at, (file, patient, _) in enumerate(LABELLED)]
    warnings = " ".join(hf.train(mixed, read).warnings)
    assert "little better than chance" in warnings
    assert "h > 0 stands for 'a'" in warnings


@pytest.mark.parametrize(
    ("labels", "asked", "healthy"),
    [
        (("abnormal", "Normal"), "auto", "Normal"),
        (("Unhealthy", "healthy control"), "auto", "healthy control"),
        (("0", "1"), "auto", "0"),
        (("after", "before"), "Before", "before"),
    ],
)
def test_the_healthy_group_comes_first(labels, asked, healthy):
    rows = [("", patient, label) for patient in "pq" for label in labels]
    ordered, warnings = hf.order_groups(rows, asked)
    assert (ordered[0], warnings) == (healthy, [])


@pytest.mark.parametrize("fs_hz", [1028, 2000])
def test_a_faster_recording_is_resampled(model, fs_hz):
    plain, faster = (hf.decompose(noise(9, True, fs_hz=fs), "V1", 2) for fs in (1000, fs_hz))
    assert (faster.fs_hz, faster.time_s[0]) == (1000, 8)
    assert_allclose(faster.components_mv.std(axis=1), plain.components_mv.std(axis=1), rtol=0.02)
    assert hf.classify(noise(9, True, fs_hz=fs_hz), model).label == "MI"


def test_a_slow_recording_has_lower_bands_and_needs_a_model_of_its_own():
    slow = noise(9, True, fs_hz=500)
    bands = hf.decompose(slow, "V1")
    assert (bands.bands_hz[0], len(bands.warnings)) == ((125, 250), 1)
    assert_allclose(bands.components_mv.sum(axis=0), slow.lead("V1")[:4000], atol=1e-6)
    assert hf.classify(slow, hf.train(LABELLED, read, hf.Params(rate_hz=500)).model).label == "MI"


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (noise(9, True, fs_hz=500), "sampled at 500 Hz"),
        (noise(9, True).excerpt(0, 7999), "lasts 7.99 s"),
        (noise(9, True).changed(stored_beat_length=1000), "array of beats"),
        (noise(9, True, leads=("A",)), "model knows V1, V2, V3"),
        (edited(noise(9, True), slice(None), slice(None), 0), "flat or has missing"),
    ],
)
def test_an_unusable_recording_is_refused(model, recording, words):
    with pytest.raises(VcgError, match=words):
        hf.classify(recording, model)


def test_gaps_and_flat_stretches_are_skipped(model):
    recording = edited(edited(noise(9, True), 5, 0, np.nan), slice(6500, 9500), 2, 0.1)
    result = hf.classify(recording, model)
    assert result.n_fragments.tolist() == [1, 2, 0]
    assert np.isnan(result.h).tolist() == [False, False, True]
    assert "(V3) have no h" in about_recording(result)


def test_a_result_that_cannot_be_trusted_says_so(model):
    upsampled = np.fft.irfft(np.fft.rfft(noise(9, True).lead("V1"))[:3000], 16000)[:, None]
    recording = noise(9, True).changed(samples_mv=upsampled.repeat(3, axis=1))
    assert "in D1 is far weaker" in about_recording(hf.classify(recording, model))
    in_microvolts = recording.changed(samples_mv=1000 * noise(9, True).read(0, 8000))
    assert "far stronger" in about_recording(hf.classify(in_microvolts, model))
    assert "trained on this" in about_recording(hf.classify(read(LABELLED[0][0]), model))


@pytest.mark.parametrize(
    ("rows", "params", "words"),
    [
        (LABELLED[:3], {}, r"name 1 \(control\)"),
        ([*LABELLED, ("f", "p", "third")], {}, "name 3"),
        (LABELLED[:4], {}, "'MI' has 1"),
        (LABELLED, {"healthy": "well"}, "choose MI or control"),
        (LABELLED, {"rate_hz": 2000}, "has 0.*left out.*sampled at 1000 Hz"),
    ],
)
def test_unusable_labels_are_refused(rows, params, words):
    with pytest.raises(VcgError, match=words):
        hf.train(rows, read, hf.Params(**params))


def test_an_unusable_file_and_a_rare_lead_are_left_out_by_name():
    others = {"short": noise(7, True, 4), "wide": noise(8, True, leads=("V1", "V9"))}
    rows = [*LABELLED, ("short", "s", "MI"), ("wide", "w", "MI")]
    training = hf.train(rows, lambda file: others.get(file) or read(file))
    assert (training.model.leads, training.files[-1]) == (("V1", "V2", "V3"), "wide")
    assert "Too few patients have V9" in training.warnings[0]
    assert training.warnings[1].startswith("short is left out: The recording lasts 4 s")


def test_one_recording_under_two_patients_is_pointed_out():
    training = hf.train([*LABELLED, (LABELLED[0][0], "other", "control")], read)
    assert "the same samples" in training.warnings[-1]


def test_training_can_be_cancelled():
    progress = Progress(lambda share: share > 0.2 and progress.cancel())
    with pytest.raises(CancelledError):
        hf.train(LABELLED, read, progress=progress)


def test_a_stored_model_is_the_same_each_time_and_names_nobody(model, tmp_path):
    shares, first, again = [], tmp_path / "first.json", tmp_path / "again.json"
    write_model(first, model)
    write_model(again, hf.train(LABELLED, read, progress=Progress(shares.append)).model)
    assert first.read_bytes() == again.read_bytes()
    assert_array_equal(np.round(shares, 9), np.sort(np.round(shares, 9)))
    assert "c0" not in first.read_text()
    made, stored = (hf.classify(noise(9, True), m) for m in (model, read_model(first, hf.Model)))
    assert made.h.tolist() == stored.h.tolist()


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model["leads"].pop(),
        lambda model: model["features"].__setitem__(0, "D9_peak_mv"),
        lambda model: model.update(rate_hz=0),
        lambda model: model.update(method="other"),
        lambda model: model["groups"].pop(),
        lambda model: model["groups"][0]["fragments"].update(percent=140),
        lambda model: model["classifier"]["weights"]["values"].__setitem__(0, None),
    ],
)
def test_a_damaged_model_is_refused(model, tmp_path, damage):
    write_model(path := tmp_path / "model.json", model)
    stored = json.loads(path.read_text())
    damage(stored["model"])
    path.write_text(json.dumps(stored))
    with pytest.raises(ReadError, match="damaged"):
        read_model(path, hf.Model)
