"""A lead with the waves that the ensemble found, and the votes under it."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vcg_app.features.waves.compute import FEATURE, Params, Result, intervals
from vcg_app.scene.charts.chart import Chart, Range, curves, range_of
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext
from vcg_app.scene.loops.whole_beat import whole_beat
from vcg_app.scene.primitives.shapes import Lines, Scene
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.state.document import Document
from vcg_app.state.selection_edits import single_beat
from vcg_app.state.view_settings import BEAT_VIEW
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.waves import Votes
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.marks import WAVE_TITLES, Wave

_FIGURES = {"votes": "Lead and votes"}
SPAN_S = 6.0
_MAX_POLLED_BEATS = 200

_MARGIN_S = 1.0  # so that an interval at the edge is not taken for a short one

_Context = ViewContext[Params, Result]


class VisibleVotes(NamedTuple):
    """The votes over some time, and the intervals that they give there."""

    time_s: Floats
    counts: dict[str, Floats]
    found: dict[Wave, Ints]


def colors(theme: Theme) -> dict[str, str]:
    """Return the colour of each wave, and of disagreement."""
    _, qrs, p_t = theme.waves
    return {"qrs": qrs, "p_t": p_t, "nothing": theme.muted, "disputed": theme.muted}


def legend(theme: Theme) -> tuple[tuple[str, str], ...]:
    """Return the names and colours of the three counts."""
    titles = {"qrs": "QRS", "p_t": "P/T", "disputed": "networks disagree"}
    return tuple((title, colors(theme)[key]) for key, title in titles.items())


def selected_time_s(document: Document, workspace: Workspace) -> float | None:
    """Return the time of a beat that is selected alone."""
    beat, found = single_beat(workspace), document.beats
    return float(found.sample[beat - 1] / found.fs_hz) if beat else None


def stretch(votes: Votes, sensitivity: int, span_s: Range) -> VisibleVotes:
    """Find the intervals only in the visible span, which is quick in any recording."""
    samples = (np.array(span_s) + np.array([-_MARGIN_S, _MARGIN_S])) * votes.fs_hz
    first, last = votes.step_at(samples.astype(np.int64)).tolist()
    steps = slice(first, last + 1)
    counts = {key: getattr(votes, key)[steps].astype(float) for key in ("disputed", "p_t", "qrs")}
    p_t = votes.intervals("p_t", sensitivity, steps)
    qrs = votes.intervals("qrs", sensitivity, steps)
    return VisibleVotes(votes.time_s(np.arange(first, last + 1)), counts, {"p_t": p_t, "qrs": qrs})


def within(found: Ints, samples: Floats, lead_mv: Floats) -> Floats:
    """Return the lead where its samples lie in an interval, and NaN elsewhere."""
    return np.where(_are_inside(found, samples), lead_mv, np.nan)


def _are_inside(found: Ints, samples: Floats | Ints) -> Bools:
    return np.asarray(
        np.searchsorted((found + np.array([0, 1])).ravel(), samples, "right") % 2 == 1
    )


def headline(context: _Context) -> list[str]:
    """Say what was found, and by which model."""
    result, params = context.result, context.params
    votes, sensitivity = result.votes, result.sensitivity(params)
    qrs, p_t = intervals(votes, sensitivity)
    source = Path(params.model).name if params.model else "Learnt here"
    return [
        f"Found {len(qrs):,} QRS and {len(p_t):,} P/T in lead {votes.lead}",
        f"{len(result.model.networks)} networks disagree on "
        f"{votes.disputed_percent:.0f}% of the windows",
        f"{source}: {result.model.marks_in_words}",
        "Intervals locate waves; they are no durations",
    ]


def figure(context: _Context) -> Figure:
    """Draw some seconds around a beat that is selected alone, or else from the start."""
    result = context.result
    votes, sensitivity = result.votes, result.sensitivity(context.params)
    signals, theme = context.document.found.signals, context.theme
    middle_s = selected_time_s(context.document, context.workspace) or 0.0
    start_s = max(min(middle_s - SPAN_S / 2, signals.duration_s - SPAN_S), 0)
    span_s = (start_s, min(start_s + SPAN_S, signals.duration_s))
    start, stop = (int(time_s * signals.fs_hz) for time_s in span_s)
    lead_mv = signals.read(start, stop, [votes.lead])[:, 0]
    samples = start + np.arange(len(lead_mv), dtype=float)
    seen = stretch(votes, sensitivity, span_s)
    color = {name: rgba(each) for name, each in colors(theme).items()}
    time_s = samples / signals.fs_hz
    lead = [curves(time_s, lead_mv, rgba(theme.ink), 1.0)]
    for wave, rows in seen.found.items():
        lead.append(curves(time_s, within(rows, samples, lead_mv), color[wave], 2.0))
    counts = [curves(seen.time_s, row, color[name], 1.3) for name, row in seen.counts.items()]
    counts.append(curves(span_s, sensitivity, rgba(theme.ink), 1.0, "dashed"))
    chart = partial(Chart, x_title="Time, s")
    return [
        chart(f"Lead {votes.lead}, mV", span_s, range_of(lead_mv), lead),
        chart(f"Votes; {sensitivity} are needed", span_s, (0, votes.most), counts, legend(theme)),
    ]


def overlay(context: _Context) -> Scene:
    """Colour the intervals on a beat that is selected alone, or else on the median beat."""
    found, result = context.document.beats, context.result
    beat = single_beat(context.workspace)
    numbers = np.array([beat]) if beat else np.flatnonzero(found.dominant)[:_MAX_POLLED_BEATS] + 1
    if not (found.xyz_source and len(numbers)):
        return Scene()
    loop = whole_beat(found, context.workspace, beat or "median")
    samples, color = loop.in_recording(found, numbers), colors(context.theme)
    qrs, p_t = intervals(result.votes, result.sensitivity(context.params))
    shapes = []
    for wave, rows in (("p_t", p_t), ("qrs", qrs)):
        inside = _are_inside(rows, samples).mean(axis=0) >= 0.5
        stretches_mv = np.where(inside[:, None], loop.shown_mv, np.nan)
        shapes.append(Lines(stretches_mv[None], rgba(color[wave]), 4.0))
    note = f"found in lead {result.votes.lead}" + ("" if beat else ", in most beats")
    return Scene(shapes=shapes, legend=legend(context.theme)[:2], notes=(note,))


def table(context: _Context) -> Table:
    """List the intervals in order of time."""
    result = context.result
    qrs, p_t = intervals(result.votes, result.sensitivity(context.params))
    rows = np.concatenate([qrs, p_t])
    order = np.argsort(rows[:, 0], kind="stable")
    start, end = rows[order].T
    titles = np.array([WAVE_TITLES["p_t"], WAVE_TITLES["qrs"]], dtype=object)
    return {
        "wave": titles[(order < len(qrs)).astype(np.int64)],
        "start_s": start / result.votes.fs_hz,
        "voted_ms": np.rint((end + 1 - start) * 1000 / result.votes.fs_hz).astype(np.int64),
        "first_sample": start,
        "last_sample": end,
    }


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    overlay,
    overlay_views=(BEAT_VIEW,),
    greys_loops=lambda _: True,
    headline_lines=4,
    enlarged="always",
)
