import numpy as np
import pytest

from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.model.recording import Recording

FS_HZ = 250


@pytest.fixture(scope="module")
def waves():
    """The P waves and QRST of a sinus beat (N), an atrial one (S) and a ventricular one (V)."""
    made = simulate(20, fs_hz=FS_HZ)
    at = np.nan_to_num(made.markers).astype(int)
    spans = {"N": at[1, [2, 5]], "V": at[7, [2, 5]], "pN": at[1, :2], "pS": at[16, :2]}
    cut = {name: made.clean_xyz_mv[start : end + 1, :2] for name, (start, end) in spans.items()}
    return cut | {"S": cut["N"]}


def compose(waves, letters, rr_s, pr_s=0.16):
    """Return two leads with these kinds of beats, and the sample at which each QRS starts."""
    rng = np.random.default_rng(0)
    starts = np.round((0.5 + np.cumsum(rr_s * rng.normal(1, 0.015, len(rr_s)))) * FS_HZ).astype(int)
    leads_mv = rng.normal(0, 0.006, (starts[-1] + FS_HZ, 2))
    for letter, start, pr in zip(letters, starts, np.resize(pr_s, len(starts)), strict=True):
        for name, first in ((letter, start), (f"p{letter}", start - round(pr * FS_HZ))):
            if name in waves:
                leads_mv[first:][: len(waves[name])] += waves[name]
    return leads_mv, starts


def letters_of(leads_mv):
    kind = find_beats(Recording(leads_mv, FS_HZ, ("A", "B"))).kind
    return "".join({"noisy": "~"}.get(each, each[0].upper()) for each in kind)


def intervals_s(letters, by_pair):
    """Look up each interval by the beats at its two ends."""
    return np.array([by_pair[a + b] for a, b in zip("N" + letters, letters, strict=False)])


@pytest.mark.parametrize(
    "letters",
    ["NNNN" + "SN" * 12, "NNNNNSSNNNNNSSSSSNNNNN", "N" * 30 + "S" * 60 + "N" * 30],
    ids=["bigeminy", "short runs", "tachycardia"],
)
def test_atrial_beats_are_found_alone_and_in_runs(waves, letters):
    rr_s = intervals_s(letters, {"NN": 0.9, "NS": 0.52, "SS": 0.45, "SN": 1.05})
    assert letters_of(compose(waves, letters, rr_s)[0]) == letters


@pytest.mark.parametrize("p_size", [1, 0.2])
def test_atrial_runs_that_outnumber_a_sick_sinus_node_s_beats_are_found(waves, p_size):
    rng = np.random.default_rng(1)
    letters = "".join("N" + "S" * run for run in rng.integers(0, 8, 30))
    rr_s = intervals_s(letters, {"NN": 1.8, "NS": 0.75, "SS": 0.72, "SN": 1.9})
    rr_s[rr_s > 1] += rng.exponential(0.3, np.sum(rr_s > 1))
    small = waves | {name: p_size * waves[name] for name in ("pN", "pS")}
    found = letters_of(compose(small, letters, rr_s)[0])
    assert np.mean([a == b for a, b in zip(found, letters, strict=True)]) > 0.95


@pytest.mark.parametrize(
    ("rr_s", "pr_s"),
    [
        (1 + 0.17 * np.sin(np.arange(40) * 1.1), 0.16),
        (np.resize([0.8, 0.8, 0.8, 1.6], 40), 0.16),
        (np.resize([1.48, 0.88, 0.84], 39), [0.16, 0.24, 0.28]),
        (np.repeat([0.85, 1.7, 0.85], 20), 0.16),
        (np.interp(np.arange(100), [10, 40, 60, 90], [0.9, 0.55, 0.55, 0.9]), 0.16),
    ],
    ids=["sinus arrhythmia", "dropped beats", "Wenckebach", "a spell of 2:1 block", "exercise"],
)
def test_sinus_beats_are_not_early_because_others_are_late(waves, rr_s, pr_s):
    assert set(letters_of(compose(waves, "N" * len(rr_s), rr_s, pr_s)[0])) == {"N"}


def test_the_beat_after_an_interpolated_ventricular_one_is_normal(waves):
    letters = "NNNNNNVNNNNNN"
    rr_s = intervals_s(letters, {"NN": 1.1, "NV": 0.5, "VN": 0.62})
    assert letters_of(compose(waves, letters, rr_s)[0]) == letters


def test_a_slow_ventricular_rhythm_is_told_from_a_block_by_its_p_waves(waves):
    ticks = np.arange(0, len(waves["V"]) - 1, 0.8)
    wide_mv = np.transpose([np.interp(ticks, np.arange(len(each)), each) for each in waves["V"].T])
    wide = waves | {"V": wide_mv, "N": wide_mv}
    for letter in "VN":
        assert letters_of(compose(wide, letter * 10, np.full(10, 1.1))[0]) == letter * 10


@pytest.mark.parametrize("lead", range(2))
def test_artefact_in_one_lead_is_noisy_and_not_ventricular(waves, lead):
    leads_mv, starts = compose(waves, "N" * 20, np.full(20, 0.9))
    for seed, row in enumerate([4, 9, 15]):
        steps = np.random.default_rng(seed).normal(0, 0.25, 150)
        swing_mv = np.convolve(steps, np.hanning(21), "same") * np.hanning(150)
        leads_mv[starts[row] - 60 :][:150, lead] += swing_mv
    found = letters_of(leads_mv)
    assert set(found) <= {"N", "~"}
    assert "~" in found
