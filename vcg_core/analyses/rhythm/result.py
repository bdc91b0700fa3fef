"""What the rhythm analysis returns. Every place in time is a sample of the recording."""

from dataclasses import dataclass

from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import Kind
from vcg_core.model.episodes import EpisodeKind, EpisodeSpan
from vcg_core.model.tabular import Tabular, grid, keyed, records


@dataclass(frozen=True, slots=True)
class Episode:
    """A stretch of one rhythm. Episodes of different kinds can overlap.

    Attributes
    ----------
    kind, start, end, duration_s
        Both `start` and `end` belong to it. A run reaches from its first R peak to its last, and a
        pause from the R peak before it to the one after it.
    n_beats, rate_bpm
        Its beats and their mean rate; 0 and None in a pause, in ventricular fibrillation and in
        unreadable signal.
    added, marked
        Whether a correction added or relabelled it, and whether it is marked for the report.
    """

    kind: EpisodeKind
    start: int
    end: int
    duration_s: float
    n_beats: int = 0
    rate_bpm: float | None = None
    added: bool = False
    marked: bool = False

    @property
    def span(self) -> EpisodeSpan:
        """The episode as `Corrections` names it."""
        return self.kind, self.start, self.end


@dataclass(frozen=True, kw_only=True)
class HeartRate:
    """The heart rate in beats a minute.

    Attributes
    ----------
    mean, min, max
        The mean, and the extremes over 10 s.
    min_sample, max_sample
        The sample in the middle of each extreme.
    """

    mean: float
    min: float
    max: float
    min_sample: int
    max_sample: int


@dataclass(frozen=True, kw_only=True)
class Summary(
    Tabular,
    facts="duration_s n_beats mean_bpm=heart_rate.mean af_burden",
    counts=keyed("kind", "beats=counts percent=shares"),
):
    """The figures of a whole recording, or of one hour of it.

    Attributes
    ----------
    start, end, duration_s, readable_s
        The first and last sample, the length, and the part of it that is not unreadable.
    counts
        The beats of each kind, outside unreadable signal and ventricular fibrillation.
    heart_rate, af_burden
        The burden is the percentage of the readable time in atrial fibrillation or flutter. Both
        are None where there are too few beats.
    episode_counts
        The number of episodes of each kind that start here.
    longest_pause
        None if there is no pause.
    longest_run, fastest_run
        Under "ventricular_run" and "supraventricular_run", where there is such a run.
    """

    start: int
    end: int
    duration_s: float
    readable_s: float
    counts: dict[Kind, int]
    heart_rate: HeartRate | None
    af_burden: float | None
    episode_counts: dict[EpisodeKind, int]
    longest_pause: Episode | None
    longest_run: dict[EpisodeKind, Episode]
    fastest_run: dict[EpisodeKind, Episode]

    @property
    def n_beats(self) -> int:
        """The sum of `counts`."""
        return sum(self.counts.values())

    @property
    def shares(self) -> dict[Kind, float | None]:
        """The percentage of the beats that each kind has; None without beats."""
        total = self.n_beats
        return {kind: 100 * count / total if total else None for kind, count in self.counts.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Variability(
    Tabular, facts="pairs=pairs_ms", values=keyed("key", "value=values reason=reasons")
):
    """Heart rate variability, from normal-to-normal (NN) intervals.

    Attributes
    ----------
    values, reasons
        A value for each key of `HRV_TITLES`, and the cause of each None.
    is_nn
        Per beat, whether the interval before it is an NN interval.
    pair_sample, pairs_ms
        For the Poincaré plot: each two NN intervals in a row, shaped (pair, 2), and the R peak
        between them.
    """

    values: dict[str, float | None]
    reasons: dict[str, str]
    is_nn: Bools
    pair_sample: Ints
    pairs_ms: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class RateTrend(Tabular, facts="points=sample", rates=grid("sample", "mean_bpm low_bpm high_bpm")):
    """The heart rate over time, in equal bins; NaN in a bin without one.

    In a recording of up to ten minutes there is a point for each RR interval instead, and all three
    rates are the same.

    Attributes
    ----------
    sample, mean_bpm
        The sample in the middle of each bin, and its mean rate.
    low_bpm, high_bpm
        The extremes over 10 s within each bin.
    """

    sample: Ints
    mean_bpm: Floats
    low_bpm: Floats
    high_bpm: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="episodes summary.n_beats mean_bpm=summary.heart_rate.mean summary.af_burden",
    episodes=records("episodes", Episode),
    hourly=records("hourly", Summary),
    hrv=keyed("key", "value=hrv.values reason=hrv.reasons"),
    beats=grid("beat=#", "af_probability hrv.is_nn"),
):
    """The rhythm of one recording.

    Attributes
    ----------
    episodes
        In order of their start.
    summary, hourly
        The figures of the whole recording, and of each hour from its start.
    hrv, rate_trend
        Heart rate variability, and the rate over time.
    af_probability
        Per beat, that it lies in atrial fibrillation or flutter, before corrections of episodes.
    marked_strips
        The first and last sample of each stretch that is marked for the report.
    refusal
        Why the rhythm cannot be assessed, or None if it can. If it cannot, an absence of
        episodes means nothing.
    sentences
        The summary in words, the most urgent first.
    warnings
        One sentence for each reason to distrust the result.
    """

    fs_hz: float
    episodes: tuple[Episode, ...]
    summary: Summary
    hourly: tuple[Summary, ...]
    hrv: Variability
    rate_trend: RateTrend
    af_probability: Floats
    marked_strips: tuple[tuple[int, int], ...]
    refusal: str | None
    sentences: tuple[str, ...]
    warnings: tuple[str, ...]

    def of_kind(self, *kinds: EpisodeKind) -> tuple[Episode, ...]:
        """Return the episodes of these kinds."""
        return tuple(episode for episode in self.episodes if episode.kind in kinds)
