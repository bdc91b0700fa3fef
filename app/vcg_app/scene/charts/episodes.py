"""How episodes are named, coloured and placed, alike in the window and in the Holter report."""

from vcg_app.scene.charts.strip import Span
from vcg_app.scene.primitives.theme import Theme
from vcg_app.state.memory import recording_cache
from vcg_core.analyses.rhythm import Episode, Result
from vcg_core.analyses.rhythm.wording import duration_text
from vcg_core.model.episodes import EPISODE_KINDS, EPISODE_TITLES, EpisodeKind

MARKED_TITLE = "Marked for the report"
# The name in a list, the name beside a chart, and the index of the theme's colour.
_LOOKS: dict[EpisodeKind, tuple[str, str, int | None]] = {
    "ventricular_fibrillation": ("VF or flutter", "VF", None),
    "ventricular_run": ("Ventricular run", "V run", 5),
    "pause": ("Pause", "Pause", 4),
    "atrial_fibrillation": ("Atrial fibrillation", "AF", 6),
    "atrial_flutter": ("Atrial flutter", "A flutter", 6),
    "supraventricular_run": ("Supravent. run", "SV run", 2),
    "bradycardia": ("Bradycardia", "Brady", 0),
    "tachycardia": ("Tachycardia", "Tachy", 3),
    "ventricular_couplet": ("Couplet", "Couplet", 1),
    "ventricular_bigeminy": ("Bigeminy", "Bigeminy", 1),
    "ventricular_trigeminy": ("Trigeminy", "Trigeminy", 1),
    "unreadable": ("Unreadable", "Unreadable", None),
}
NAMES = {kind: name for kind, (name, _, _) in _LOOKS.items()}
SHORT_NAMES = {kind: short for kind, (_, short, _) in _LOOKS.items()}
COUNTED_IN_BEATS = ("ventricular_run", "supraventricular_run", "ventricular_couplet")


def episode_color(kind: EpisodeKind, theme: Theme) -> str:
    """Return a kind's colour; runs have that of their beats."""
    if (slot := _LOOKS[kind][2]) is not None:
        return theme.series[slot]
    return theme.muted if kind == "unreadable" else theme.overlay


def size_text(episode: Episode) -> str:
    """Say how long an episode is: in beats for a run, and otherwise in time."""
    if episode.kind in COUNTED_IN_BEATS and episode.n_beats:
        return f"{episode.n_beats:,} beat{'s' * (episode.n_beats > 1)}"
    return duration_text(episode.duration_s)


def episode_text(episode: Episode) -> str:
    """Name an episode with its length and rate, as in "Ventricular run: 7 beats, 170/min"."""
    rate = f", {episode.rate_bpm:.0f}/min" if episode.rate_bpm else ""
    return f"{EPISODE_TITLES[episode.kind]}: {size_text(episode)}{rate}"


def onset_place_s(episode: Episode, fs_hz: float, strip_s: float = 7.0) -> float:
    """Return where to centre a strip: on a short episode, or just after a long one's onset."""
    start_s, end_s = episode.start / fs_hz, episode.end / fs_hz
    return (start_s + end_s) / 2 if end_s - start_s < strip_s - 1 else start_s + 0.25 * strip_s


@recording_cache(maxsize=2)
def by_kind(result: Result) -> dict[EpisodeKind, tuple[Episode, ...]]:
    """Return the episodes of each kind that occurs, the most urgent kind first."""
    return {kind: found for kind in EPISODE_KINDS if (found := result.of_kind(kind))}


def longest(result: Result, kind: EpisodeKind) -> Episode:
    """Return the longest episode of a kind that occurs; of runs, the one with most beats."""
    episodes = by_kind(result)[kind]
    return result.summary.longest_run.get(kind) or max(episodes, key=lambda one: one.duration_s)


@recording_cache(maxsize=2)
def episode_spans(result: Result, theme: Theme) -> tuple[Span, ...]:
    """Return the episodes and the marked strips for shading, the most urgent first."""
    fs_hz = result.fs_hz
    spans = [
        Span(one.start / fs_hz, one.end / fs_hz, episode_text(one), episode_color(kind, theme))
        for kind, episodes in by_kind(result).items()
        for one in episodes
    ]
    spans += [
        Span(start / fs_hz, end / fs_hz, MARKED_TITLE, theme.accent)
        for start, end in result.marked_strips
    ]
    return tuple(spans)
