import json
from dataclasses import replace

import numpy as np
import pytest

from showing import check_shown
from vcg_core.analyses import waves
from vcg_core.analyses.waves.beats import as_corrections, delineated_marks
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.io.registry import read
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.io.wave_marks import annotation_file, read_marks
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import CancelledError, LeadError, ReadError, SelectionError, VcgError
from vcg_core.model.marks import WaveMark, count_marks, subsample_marks
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording


@pytest.fixture(scope="module")
def truth():
    return simulate(30, fs_hz=500)


@pytest.fixture(scope="module")
def beats(truth):
    return find_beats(truth.recording)


@pytest.fixture(scope="module")
def examples(truth, beats):
    return waves.examples(truth.recording, delineated_marks(beats, "II"))[0]


@pytest.fixture(scope="module")
def model(examples):
    return waves.train(examples)


@pytest.fixture(scope="module")
def votes(truth, model):
    return waves.vote(truth.recording, "II", model)


def single_lead(lead_mv, fs_hz=500, **more):
    return Recording(np.asarray(lead_mv)[:, None], fs_hz, ("II",), **more)


def holds_one_each(intervals, samples):
    return len(intervals) == len(samples) and all(
        start <= sample <= end for (start, end), sample in zip(intervals, samples, strict=True)
    )


@pytest.mark.parametrize(("fs_hz", "rate_bpm"), [(100, 50), (250, 80), (360, 25), (2048.5, 60)])
def test_every_wave_of_another_recording_is_found_at_any_rate(model, fs_hz, rate_bpm):
    other = simulate(12, fs_hz=fs_hz, rate_bpm=rate_bpm, seed=4, ectopics=False)
    found = waves.vote(other.recording, "II", model)
    assert holds_one_each(found.intervals("qrs"), other.sample)
    peaks = np.column_stack([other.markers[:, :2].mean(axis=1), other.markers[:, 4]])
    assert holds_one_each(found.intervals("p_t"), peaks.ravel())
    assert found.warnings == ()


def test_the_gain_and_the_chunks_change_no_vote(truth, model, monkeypatch):
    lead_mv = np.tile(truth.recording.lead("II"), 4) * np.linspace(1, 3, 60_000)
    whole = waves.vote(single_lead(lead_mv, 360), "II", model)
    monkeypatch.setattr(waves, "CHUNK_TICKS", 3500)
    shares = []
    parts = waves.vote(single_lead(4 * lead_mv, 360), "II", model, Progress(shares.append))
    for name in ("qrs", "p_t", "disputed"):  # rounding may tip a single window
        assert np.abs(getattr(whole, name).astype(int) - getattr(parts, name)).max() <= 1
    assert len(shares) > 10
    assert shares == sorted(shares)


def test_more_sensitivity_narrows_the_intervals_and_a_part_agrees_with_the_whole(votes):
    wide, narrow = votes.intervals("qrs", 20), votes.intervals("qrs", 45)
    assert (wide[:, 0] <= narrow[:, 0]).all()
    assert np.diff(wide).sum() > np.diff(narrow).sum()
    inside = np.concatenate([np.arange(start, end + 1) for start, end in narrow])
    assert votes.qrs[votes.step_at(inside)].min() == 45
    part = votes.intervals("qrs", 45, slice(1000, 2000))[1:-1]
    assert len(part)
    assert set(map(tuple, part)) <= set(map(tuple, narrow))
    for wrong in (0, votes.most + 1):
        with pytest.raises(VcgError, match=f"from 1 to {votes.most}"):
            votes.intervals("qrs", wrong)


def test_gaps_pauses_and_pulses_get_no_waves_and_spare_the_rest(truth, model):
    lead_mv = truth.recording.lead("II").copy()
    edges = ((truth.sample[:-1] + 3 * truth.sample[1:]) // 4)[[2, 5, 10, 22, 27, 31]]
    lead_mv[edges[0] : edges[1]] = np.nan
    lead_mv[edges[2] : edges[3]] = np.random.default_rng(0).normal(0, 0.01, edges[3] - edges[2])
    lead_mv[edges[4] : edges[5]] = 0
    lead_mv[edges[4] + 500 : edges[4] + 600] = 1
    lead_mv[truth.sample[0]] = np.inf
    found = waves.vote(single_lead(lead_mv), "II", model)
    left = truth.sample[np.searchsorted(edges, truth.sample) % 2 == 0]
    assert holds_one_each(found.intervals("qrs"), left)
    assert any("no heart signal" in warning for warning in found.warnings)


def test_the_jumps_between_the_rows_of_a_beat_array_are_no_waves(truth, model):
    lead_mv = truth.recording.lead("II")
    rows = [lead_mv[at - 150 : at + 250] + step for step, at in enumerate(truth.sample[:6])]
    found = waves.vote(single_lead(np.concatenate(rows), stored_beat_length=400), "II", model)
    assert holds_one_each(found.intervals("qrs"), 150 + 400 * np.arange(6))


def test_noise_and_another_lead_give_a_warning(truth, model):
    noise = single_lead(np.random.default_rng(0).normal(0, 0.3, 5000))
    assert any("noise" in warning for warning in waves.vote(noise, "II", model).warnings)
    assert "in lead V1 it may miss" in waves.vote(truth.recording, "V1", model).warnings[0]


@pytest.mark.parametrize(
    ("starts", "length", "words"),
    [(np.arange(0, 1000, 100), 50, "too long"), (np.cumsum([35, 70] * 9), 12, "closely")],
)
def test_intervals_that_cannot_be_beats_give_a_warning(votes, starts, length, words):
    qrs = np.zeros_like(votes.qrs)
    qrs[starts[:, None] + np.arange(length)] = votes.most
    (warning,) = waves.rhythm_warnings(replace(votes, qrs=qrs))
    assert words in warning


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (single_lead(np.sin(np.arange(400))), "at least 1 s"),
        (single_lead(np.sin(np.arange(400)), 40), "at least 50 Hz"),
        (single_lead(np.zeros(5000)), "flat or missing"),
        (single_lead(np.full(600, np.nan)), "flat or missing"),
        (Recording(np.zeros((900, 1)), 500, ("V1",)), "needs II"),
    ],
)
def test_a_recording_that_cannot_show_waves_is_refused(model, recording, words):
    with pytest.raises(VcgError, match=words):
        waves.vote(recording, "II", model)


def test_too_few_marks_or_one_wave_only_are_refused(examples):
    for few in ([], examples[:6], [each for each in examples if each.mark.wave == "qrs"]):
        with pytest.raises(SelectionError, match="at least 3 usable marks each"):
            waves.train(few)


def test_marks_that_cannot_be_used_are_counted(truth):
    spans = [(0, 40), (14_950, 14_999), (-5, 40), (14_990, 15_000), (90, 50), (9, 9), (0, 900)]
    cut, (warning,) = waves.examples(truth.recording, [WaveMark("II", *s, "qrs") for s in spans])
    assert [(each.mark.start, each.mark.end) for each in cut] == spans[:2]
    assert warning.startswith("5 of 7 marks")
    with pytest.raises(LeadError):
        waves.examples(truth.recording, [WaveMark("MCL1", 0, 40, "qrs")])


def test_the_seed_decides_the_model(examples, monkeypatch):
    monkeypatch.setattr(waves, "_WINDOWS", 2000)
    monkeypatch.setitem(waves._N_EXAMPLES, "adam", 9000)
    first, same, other = (
        waves.train(examples, waves.Params(seed=seed)).networks[2].output_weights
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first, same)
    assert not np.allclose(first, other)


def test_two_networks_with_the_widest_windows_learn_from_few_marks(truth, examples):
    params = waves.Params(networks=2, inputs=16, shortest_ms=120, longest_ms=400)
    ends = [WaveMark("II", 0, 8, "nothing"), WaveMark("II", 14_991, 14_999, "nothing")]
    model = waves.train(examples[:30] + waves.examples(truth.recording, ends)[0], params)
    assert [network.sizes for network in model.networks] == [(16, 10, 3), (14, 9, 3)]
    found = waves.vote(truth.recording, "II", model)
    assert found.most < 256
    assert "few marks" in found.warnings[0]
    normal = truth.sample[truth.kind == "normal"]
    assert (found.qrs[found.step_at(normal)] >= found.proposed).all()


def test_training_and_voting_can_be_cancelled(truth, examples, model):
    progress = Progress(lambda share: share > 0.3 and progress.cancel())
    with pytest.raises(CancelledError):
        waves.train(examples, progress=progress)
    with pytest.raises(CancelledError):
        waves.vote(truth.recording, "II", model, progress)


def test_a_stored_model_votes_the_same_and_a_damaged_one_is_refused(truth, model, votes, tmp_path):
    write_model(path := tmp_path / "waves.json", model)
    again = waves.vote(truth.recording, "II", read_model(path, waves.WaveModel))
    assert np.array_equal(again.qrs, votes.qrs)
    stored = json.loads(path.read_text())
    own = stored["model"]
    for fault in (
        {"networks": own["networks"][::-1]},
        {"networks": own["networks"][:2]},
        {"networks": [own["networks"][0] | {"hidden_bias": {"shape": [], "values": [1]}}] * 3},
        {"params": own["params"] | {"longest_ms": 1e9}},
        {"leads": []},
    ):
        path.write_text(json.dumps(stored | {"model": own | fault}))
        with pytest.raises(ReadError, match="damaged"):
            read_model(path, waves.WaveModel)


def test_the_delineation_gives_marks_that_do_not_overlap(beats):
    marks = delineated_marks(beats, "II")
    assert holds_one_each([(m.start, m.end) for m in marks if m.wave == "qrs"], beats.sample)
    resting = np.zeros(beats.signals.n_samples, dtype=bool)
    for mark in marks:
        resting[mark.start : mark.end + 1] |= mark.wave == "nothing"
    assert not resting[beats.markers[np.isfinite(beats.markers)].astype(int)].any()
    assert count_marks(subsample_marks(marks, 60)) == {"qrs": 20, "p_t": 20, "nothing": 20}


def test_qrs_intervals_restore_a_lost_beat_and_delete_a_false_one(beats, votes):
    assert as_corrections(beats, Corrections(), votes) == Corrections()
    lost, false = int(beats.sample[3]), int(beats.sample[10]) + 200
    wrong = Corrections(deleted=(lost,), added=(false,), kinds=((false, "paced"),))
    mended = as_corrections(apply_corrections(beats, wrong), wrong, votes)
    assert apply_corrections(beats, mended).sample == pytest.approx(beats.sample, abs=1)
    assert mended.kinds == ()


def test_beats_stay_where_the_lead_is_missing(beats, votes):
    first = np.arange(len(votes.known)) < 1000
    silent = replace(votes, qrs=votes.qrs * first)
    assert len(as_corrections(beats, Corrections(), silent).deleted) > 20
    assert not as_corrections(beats, Corrections(), replace(silent, known=first))
    with pytest.raises(SelectionError, match="no QRS interval"):
        as_corrections(beats, Corrections(), replace(votes, qrs=0 * votes.qrs))


def test_other_patients_waves_are_found_in_ludb(data_folder):
    def marked(number):
        recording = read(path := data_folder / "ludb" / f"{number}.hea")
        return recording, read_marks(annotation_file(path, "II"), recording, "II")

    model = waves.train([cut for n in range(1, 30, 2) for cut in waves.examples(*marked(n))[0]])
    hits = {"qrs": [], "p_t": []}
    for recording, marks in map(marked, range(161, 200, 2)):
        found = waves.vote(recording, "II", model)
        for wave, own in hits.items():
            middles = found.intervals(wave).mean(axis=1)
            wanted = [(mark.start + mark.end) / 2 for mark in marks if mark.wave == wave]
            own += [np.sum(np.abs(middles - middle) <= 75) >= 1 for middle in wanted]
    assert np.mean(hits["qrs"]) >= 0.98
    assert np.mean(hits["p_t"]) >= 0.85


def test_the_results_show_themselves_in_a_notebook(examples, model, votes):
    for result in (examples[0], model, votes):
        check_shown(result)
    found = votes.to_frame().query("wave == 'qrs'")
    assert found[["start", "end"]].to_numpy().tolist() == votes.intervals("qrs").tolist()
