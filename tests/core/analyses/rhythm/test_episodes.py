import numpy as np
import pytest

import vcg_core as vcg
from core.analyses.rhythm.made_rhythms import FS_HZ, known, listed, rhythm_of
from vcg_core.analyses import rhythm
from vcg_core.analyses.rhythm.spans import contains, covered, union, without
from vcg_core.analyses.rhythm.wording import duration_text, share_text, time_text


@pytest.mark.parametrize(
    ("letters", "expected"),
    [
        ("NNVNN", []),
        ("NNVVN", [("ventricular_couplet", 2.6, 3.6)]),
        ("NNVVVN", [("ventricular_run", 2.6, 4.6)]),
        ("VVVV", [("ventricular_run", 0.6, 3.6)]),
        ("NSSNSSSN", [("supraventricular_run", 4.6, 6.6)]),
        ("NNVNVNN", []),
        ("NNVNVNVNN", [("ventricular_bigeminy", 1.6, 6.6)]),
        ("NNNVNNVNNVN", [("ventricular_trigeminy", 1.6, 9.6)]),
        ("NVNVNVVN", [("ventricular_couplet", 5.6, 6.6)]),
        ("NV~VNVN", []),
    ],
)
def test_ectopic_beats_make_runs_and_patterns(letters, expected):
    assert listed(rhythm_of([1.0] * 19, letters)) == expected


def test_the_longest_and_the_fastest_run_have_their_count_and_rate():
    rr_s = [1, 1, 0.5, 0.5, 0.5, 1, 1, 0.3, 0.3, *[1] * 9]
    result = rhythm_of(rr_s, "NNVVVVNVVV")
    longest, fastest = (
        runs["ventricular_run"] for runs in (result.summary.longest_run, result.summary.fastest_run)
    )
    assert (longest.n_beats, longest.rate_bpm) == (4, pytest.approx(120))
    assert (fastest.n_beats, fastest.rate_bpm) == (3, pytest.approx(200))
    assert result.sentences[0] == (
        "2 ventricular runs; longest 4 beats, 120/min, at 0:00:02; "
        "fastest 3 beats, 200/min, at 0:00:06."
    )
    assert result.summary.shares["ventricular"] == pytest.approx(700 / 19)


def test_a_pause_is_two_seconds_between_beats_or_up_to_either_end():
    made = known([1, 1.996, 1, 2, 3.004, 1], before_s=2.4, after_s=4)
    result = rhythm.run(*made)
    assert [each.duration_s for each in result.episodes] == pytest.approx([2.4, 2, 3.004, 3.996])
    assert result.summary.longest_pause is result.episodes[-1]
    assert len(rhythm.run(*made, rhythm.Params(pause_s=3)).episodes) == 2


def test_a_slow_or_fast_rate_must_last_and_has_sharp_ends():
    rr_s = [0.8] * 25 + [0.4] * 100 + [0.8] * 25 + [0.4] * 50 + [0.8] * 25 + [1.5] * 24 + [0.8] * 25
    made = known(rr_s)
    result = rhythm.run(*made)
    assert listed(result) == [("tachycardia", 20.6, 60.6), ("bradycardia", 120.6, 156.6)]
    rate = result.summary.heart_rate
    assert (rate.min, rate.mean, rate.max) == pytest.approx((40, 60 * len(rr_s) / sum(rr_s), 150))
    assert 120 < rate.min_sample / FS_HZ < 157
    assert 20 < rate.max_sample / FS_HZ < 101
    other = rhythm.run(*made, rhythm.Params(bradycardia_bpm=35, sustained_s=15))
    assert [each.kind for each in other.episodes] == ["tachycardia"] * 2


def test_af_takes_thirty_seconds_and_a_shorter_burst_is_a_run():
    rr_s = [0.8] * 199
    long = rhythm_of(rr_s, "N" * 60 + "SSS", af=slice(50, 101))
    assert listed(long) == [("atrial_fibrillation", 40.6, 80.6)]
    assert long.summary.af_burden == pytest.approx(100 * 40 / 160.4, abs=0.01)
    assert long.summary.counts["supraventricular"] == 0
    short = rhythm_of(rr_s, af=slice(50, 71))
    assert (listed(short), short.summary.af_burden) == ([("supraventricular_run", 40.6, 56.6)], 0)
    assert listed(rhythm_of([1.1] * 99, af=slice(50, 61))) == []


def test_a_strip_in_flutter_is_one_episode_from_end_to_end():
    result = rhythm_of([0.8] * 11, af=slice(1, None), flutter=0.9)
    assert listed(result) == [("atrial_flutter", 0, 10)]
    assert (result.summary.af_burden, result.sentences[0]) == (100, "Atrial flutter throughout.")


def test_unreadable_time_is_left_out_of_every_rate_and_share():
    rr_s = [1.0] * 50 + [0.4] * 25 + [20] + [1.0] * 50
    lost = [[round(50.6 * FS_HZ) + 1, round(80.6 * FS_HZ) - 1]]
    result = rhythm_of(rr_s, "N" * 51 + "V" * 25, af=slice(None), unreadable=lost)
    assert [kind for kind, *_ in listed(result)] == ["atrial_fibrillation", "unreadable"]
    summary = result.summary
    assert (summary.heart_rate.min, summary.heart_rate.max) == pytest.approx((60, 60))
    assert (summary.counts["ventricular"], summary.af_burden) == (0, 100)
    assert summary.readable_s == pytest.approx(summary.duration_s - 30, abs=0.01)
    assert "may hide episodes" in result.warnings[0]


def test_the_hours_add_up_to_the_whole_and_the_trend_stays_within_the_extremes():
    result = rhythm_of(
        [1.0] * 3600 + [0.75] * 4800 + [3.0] + [1.0] * 900, "NVVV" + "N" * 5000 + "S"
    )
    assert [round(hour.heart_rate.mean) for hour in result.hourly] == [60, 80, 60]
    assert [hour.episode_counts["pause"] for hour in result.hourly] == [0, 0, 1]
    for kind, count in result.summary.counts.items():
        assert sum(hour.counts[kind] for hour in result.hourly) == count
    assert sum(hour.readable_s for hour in result.hourly) == pytest.approx(
        result.summary.readable_s
    )
    rate, trend = result.summary.heart_rate, result.rate_trend
    assert (trend.low_bpm.min(), trend.high_bpm.max()) == pytest.approx((rate.min, rate.max))


@pytest.mark.parametrize(
    ("rr_s", "letters", "cause"),
    [([], "", "too few beats"), ([1, 1], "", "too few beats"), ([1] * 9, "~N" * 4 + "~~", "noisy")],
)
def test_too_few_clear_beats_give_a_refusal_and_no_figures(rr_s, letters, cause):
    result = rhythm_of(rr_s, letters)
    assert cause in result.refusal
    assert result.sentences == result.warnings == (result.refusal,)
    assert (result.summary.heart_rate, result.summary.af_burden) == (None, None)
    assert set(result.hrv.values.values()) == {None}


def test_a_beat_array_and_the_beats_of_another_recording_are_refused():
    recording, beats = known([1.0] * 9)
    with pytest.raises(vcg.VcgError, match="beat array"):
        rhythm.run(recording.changed(stored_beat_length=255), beats)
    with pytest.raises(vcg.VcgError, match="another recording"):
        rhythm.run(recording.excerpt(0, 100), beats)
    with pytest.raises(vcg.VcgError, match="must not be above"):
        rhythm.Params(bradycardia_bpm=120)


@pytest.mark.parametrize("seed", range(5))
def test_span_arithmetic_agrees_with_masks(seed):
    rng, at = np.random.default_rng(seed), np.arange(120)
    starts = rng.integers(0, 100, (2, 8, 1))
    raw = np.concatenate([starts, starts + rng.integers(0, 12, (2, 8, 1))], axis=2)
    first, second = (((at >= each[:, :1]) & (at <= each[:, 1:])).any(axis=0) for each in raw)
    spans, others = map(union, raw)
    assert (contains(without(spans, others), at) == first & ~second).all()
    assert covered(spans, at[:-9], at[9:]).tolist() == [first[i : i + 10].sum() for i in at[:-9]]


def test_times_and_shares_are_written_without_misleading_rounding():
    texts = [duration_text(each) for each in (2.04, 9.97, 59.6, 200, 3599.7, 18_730)]
    assert texts == ["2.0 s", "10 s", "1 min", "3 min 20 s", "1 h", "5 h 12 min"]
    assert [share_text(each) for each in (0.01, 99.99, 100)] == ["under 0.1 %", "99.9 %", "100 %"]
    assert time_text(90_061.9) == "25:01:01"
