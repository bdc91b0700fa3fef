"""A few seconds of several leads on ECG paper, with the beats and the episodes named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vcg_app.scene.charts.chart import rectangles
from vcg_app.scene.charts.paper import Paper, paper_frame
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Patches
from vcg_app.scene.primitives.text import text_px
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.primitives.ticks import moment_text, ticks
from vcg_app.state.document import KIND_LETTERS, Document, strip_lead
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.recording import Recording

MM_PER_S = 25
LETTER_PX = 25  # the height at which the beats' letters stand
_HEADER_PX, _FOOTER_PX, _BAR_PX = 34, 14, 3
# In mm/mV, each with the share of the height that it may fill: 10 mm/mV is worth an overlap.
_GAINS = ((20, 0.9), (10, 1.2), (5, 1.1), (2.5, 1.0))
_MIN_NAMED_PX = 40
_MAX_LEADS = 8


class Span(NamedTuple):
    """A stretch of the recording that the strips shade and name."""

    start_s: float
    end_s: float
    text: str
    color: str


def strip_leads(document: Document, chosen: str | None) -> tuple[str, ...]:
    """Return every lead of a recording without X, Y, Z, and three telling ones of any other."""
    signals, first = document.beats.signals, strip_lead(document, chosen)
    if document.beats.xyz_source is None:
        leads = signals.leads[:_MAX_LEADS]
        return leads if first in leads else (first, *leads[:-1])
    others = ("II", "V1", "V5") if signals.has(("II", "V1", "V5")) else XYZ_LEADS
    stored = document.processing.axes and document.recording.leads
    return tuple(dict.fromkeys((first, *(stored or others))))[:3]


def strip_length_s(width: float, px_per_mm: float) -> float:
    """Return how much time a strip of this width shows."""
    paper = Paper(px_per_mm, MM_PER_S, 10)
    return max((width - paper.left_px) / px_per_mm // 5, 1) * 5 / MM_PER_S


def fitting_paper(leads_mv: Floats, px_per_mm: float, height: float, max_gain: float) -> Paper:
    """Return paper with the largest usual gain at which the leads keep out of each other's way."""
    low_mv, high_mv = _extremes_mv(leads_mv)
    room_mm = (height - _HEADER_PX - _FOOTER_PX) / px_per_mm
    fits = (gain for gain, share in _GAINS if gain * (high_mv - low_mv).sum() <= share * room_mm)
    return Paper(px_per_mm, MM_PER_S, min(next(fits, _GAINS[-1][0]), max_gain))


def strip_frame(
    found: Beats,
    stretch: Recording,
    start_s: float,
    spans: Sequence[Span],
    paper: Paper,
    size_px: tuple[float, float],
    theme: Theme,
) -> Frame:
    """Draw `stretch`, which begins at `start_s`, under each beat's letter and the RR intervals."""
    width, height = size_px
    leads_mv = stretch.read(0, stretch.n_samples)
    placed = Recording(leads_mv + _shifts_mv(leads_mv, paper, height), found.fs_hz, stretch.leads)
    frame = paper_frame(placed, 0, paper, width, height, theme)
    end_s = start_s + stretch.duration_s
    zero_px = paper.left_px - start_s * paper.px_per_s
    # The leads' names move from over the traces to under their calibration pulses.
    rows_px = (np.arange(len(stretch.leads)) + 0.58) * height / len(stretch.leads)
    frame.texts = [
        name._replace(x=0, y=row_px + 9, text=name.text[:5], size_px=10)
        for name, row_px in zip(frame.texts, rows_px.tolist(), strict=True)
    ]
    taken: list[tuple[float, float]] = []  # names of episodes that overlap stand side by side
    seen = spans_within(spans, start_s, end_s)
    edges_px = [zero_px + paper.px_per_s * np.clip(span[:2], start_s, end_s) for span in seen]
    for span, (left, right) in zip(seen[::-1], edges_px[::-1], strict=True):  # the first on top
        shade = Patches(rectangles(left, right, 0, height), rgba(span.color, 0.07))
        frame.add(shade, Patches(rectangles(left, right, 0, _BAR_PX), rgba(span.color)))
    for span, (left, right) in zip(seen, edges_px, strict=True):
        if right - left < _MIN_NAMED_PX and not start_s <= span.start_s < span.end_s <= end_s:
            continue  # its name would stand over other beats
        for text in (span.text, span.text.partition(":")[0]):
            name_px = text_px(text, 11, bold=True) + 8
            tried = (min(left + 3, width - name_px), *(end for _, end in taken if end > left))
            free = [x for x in tried if all(x >= end or x + name_px <= at for at, end in taken)]
            if free and free[0] < right and free[0] + name_px <= width:
                frame.texts.append(Text(free[0], _BAR_PX, text, span.color, (0, 0), 11, bold=True))
                taken.append((free[0], free[0] + name_px))
                break
    first, stop = np.searchsorted(found.sample, np.multiply((start_s, end_s), found.fs_hz))
    x_px = zero_px + paper.px_per_s * found.sample[first:stop] / found.fs_hz
    for x, kind in zip(x_px.tolist(), found.kind[first:stop].tolist(), strict=True):
        letter = Text(x, LETTER_PX, KIND_LETTERS[kind], theme.kind_color(kind), bold=True)
        frame.texts.append(letter)
    if found.signals.stored_beat_length is None:
        for x, gap_px in zip(x_px[1:].tolist(), np.diff(x_px).tolist(), strict=True):
            if gap_px > 32:
                rr_ms = f"{1000 * gap_px / paper.px_per_s:.0f}"
                frame.texts.append(Text(x - gap_px / 2, LETTER_PX, rr_ms, theme.muted, size_px=9))
    for time_s in ticks(start_s, end_s - 0.3, 2).tolist():
        at, text = zero_px + time_s * paper.px_per_s, moment_text(time_s, found.signals.duration_s)
        frame.texts.append(Text(at, height - 1, text, theme.muted, (0.5, 1), 10))
    return frame


def scale_text(paper: Paper) -> str:
    """State the paper's speed and gain, and what the numbers between the beats are."""
    return f"{paper.mm_per_s:g} mm/s · {paper.mm_per_mv:g} mm/mV · RR in ms"


def spans_within(spans: Sequence[Span], start_s: float, end_s: float) -> list[Span]:
    """Return the spans that reach into a stretch."""
    return [span for span in spans if span.end_s > start_s and span.start_s < end_s]


def _extremes_mv(leads_mv: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(leads_mv, initial=-0.2), np.fmax.reduce(leads_mv, initial=0.2)


def _shifts_mv(leads_mv: Floats, paper: Paper, height: float) -> Floats:
    """Move each lead from the middle of its row, so that all have the same room between them."""
    low_px, high_px = (paper.px_per_mv * extreme_mv for extreme_mv in _extremes_mv(leads_mv))
    room_px, sizes_px = height - _HEADER_PX - _FOOTER_PX, high_px - low_px
    shares_px = sizes_px + (room_px - sizes_px.sum()) / len(sizes_px)
    if sizes_px.sum() > room_px:
        shares_px = sizes_px * room_px / sizes_px.sum()
    middles_px = _HEADER_PX + np.cumsum(shares_px) - shares_px / 2
    rows_px = (np.arange(len(sizes_px)) + 0.58) * height / len(sizes_px)
    shifts_mv: Floats = (rows_px - middles_px - (high_px + low_px) / 2) / paper.px_per_mv
    return shifts_mv
