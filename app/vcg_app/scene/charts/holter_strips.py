"""Chooses and draws the strips of the Holter report."""

from collections.abc import Iterator
from typing import NamedTuple

from vcg_app.scene.charts.episodes import (
    MARKED_TITLE,
    by_kind,
    episode_spans,
    longest,
    onset_place_s,
    size_text,
)
from vcg_app.scene.charts.page import PRINT_THEME, PX_PER_MM
from vcg_app.scene.charts.rhythm_rows import MIN_EXTREMES_S, time_of_day
from vcg_app.scene.charts.strip import (
    fitting_paper,
    scale_text,
    strip_frame,
    strip_leads,
    strip_length_s,
)
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.text import shortened, text_px
from vcg_app.scene.primitives.ticks import moment_text
from vcg_app.state.document import Document
from vcg_core.analyses.rhythm import Episode, Result
from vcg_core.model.episodes import EPISODE_TITLES
from vcg_core.model.recording import Recording

CAPTION_PX = 18
_LENGTH_S = 10.0
_SAME_STRIP_S = 1.5  # reasons that lie this close share one strip
_HEIGHTS_MM = {1: 35, 2: 52, 3: 52}  # by the number of leads; more take this for each:
_MM_PER_LEAD = 19
_STANDARD_MM_PER_MV = 10


class Strip(NamedTuple):
    """The time on which a strip is centred, and why it is printed."""

    place_s: float
    caption: str


def chosen_strips(result: Result, recording: Recording) -> list[Strip]:
    """Return each kind's longest episode, the fastest runs, the extreme rates and the marks."""
    duration_s, strips = result.summary.duration_s, list[Strip]()
    half_s = min(_LENGTH_S, duration_s) / 2
    for place_s, time_s, reason in _reasons(result):
        clock = time_of_day(recording, time_s)
        caption = (
            f"{reason} at {moment_text(time_s, duration_s)}{f' (clock {clock})' * bool(clock)}"
        )
        place_s = min(max(place_s, half_s), duration_s - half_s)
        for at, other in enumerate(strips):
            if abs(other.place_s - place_s) <= _SAME_STRIP_S:
                strips[at] = other._replace(caption=f"{other.caption} · {caption}")
                break
        else:
            strips.append(Strip(place_s, caption))
    return strips or [Strip(half_s, "The start of the recording")]


def _reasons(result: Result) -> Iterator[tuple[float, float, str]]:
    """Yield where to centre a strip, the time to state, and what it shows."""
    fs_hz, summary = result.fs_hz, result.summary

    def of(episode: Episode, rank: str) -> tuple[float, float, str]:
        title, count = EPISODE_TITLES[episode.kind], len(by_kind(result)[episode.kind])
        title += f", {rank} of {count:,}" * (count > 1)
        rate = f", {episode.rate_bpm:.0f}/min," if episode.rate_bpm else ""
        place_s = onset_place_s(episode, fs_hz, _LENGTH_S)
        return place_s, episode.start / fs_hz, f"{title}: {size_text(episode)}{rate}"

    for kind, episodes in by_kind(result).items():
        if kind == "ventricular_couplet":
            yield of(max(episodes, key=lambda one: one.rate_bpm or 0), "fastest")
            continue
        yield of(first := longest(result, kind), "longest")
        if (fastest := summary.fastest_run.get(kind, first)) != first:
            yield of(fastest, "fastest")
    if (rate := summary.heart_rate) and summary.duration_s >= MIN_EXTREMES_S:
        extremes = (("Lowest", rate.min, rate.min_sample), ("Highest", rate.max, rate.max_sample))
        for title, bpm, sample in extremes:
            yield sample / fs_hz, sample / fs_hz, f"{title} rate: {bpm:.0f}/min"
    for start, end in result.marked_strips:
        middle_s = (start + end) / 2 / fs_hz
        yield middle_s, middle_s, "Marked by the reader"


def strip_frames(
    document: Document, result: Result, strip: Strip, lead: str | None, width: float
) -> tuple[Frame, Frame]:
    """Return a strip's caption, and the strip at true scale."""
    found, theme, leads = document.beats, PRINT_THEME, strip_leads(document, lead)
    length_s = strip_length_s(width, PX_PER_MM)
    start_s = min(strip.place_s - length_s / 2, found.signals.duration_s - length_s + 0.2)
    start_s = max(start_s // 0.2, 0) * 0.2
    start, stop = (round(time_s * found.fs_hz) for time_s in (start_s, start_s + length_s))
    leads_mv = found.signals.read(start, stop, leads)
    height = PX_PER_MM * _HEIGHTS_MM.get(len(leads), _MM_PER_LEAD * len(leads))
    paper = fitting_paper(leads_mv, PX_PER_MM, height, _STANDARD_MM_PER_MV)
    spans = [span for span in episode_spans(result, theme) if span.text != MARKED_TITLE]
    stretch = Recording(leads_mv, found.fs_hz, leads)
    frame = strip_frame(found, stretch, start_s, spans, paper, (width, height), theme)
    scale = scale_text(paper)
    words = shortened(strip.caption, width - text_px(scale, 9) - 20, 11, bold=True)
    texts = [
        Text(0, 9, words, theme.ink, (0, 0.5), 11, bold=True),
        Text(width, 9, scale, theme.muted, (1, 0.5), 9),
    ]
    return Frame(width, CAPTION_PX, theme.canvas, texts=texts), frame
