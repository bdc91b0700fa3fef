"""The rhythm's summary, hours and variability as rows of text, for the window and the report."""

from datetime import datetime, timedelta
from typing import NamedTuple

from vcg_app.scene.charts.episodes import (
    NAMES,
    SHORT_NAMES,
    by_kind,
    longest,
    size_text,
)
from vcg_app.scene.primitives.ticks import moment_text
from vcg_core.analyses.rhythm import Episode, Result, Summary
from vcg_core.analyses.rhythm.variability import HRV_TITLES
from vcg_core.analyses.rhythm.wording import duration_text, share_text
from vcg_core.model.beats import Kind
from vcg_core.model.episodes import EpisodeKind
from vcg_core.model.recording import Recording

_ALWAYS_NAMED: tuple[EpisodeKind, ...] = ("ventricular_run", "pause", "atrial_fibrillation")
_BEAT_TITLES: dict[Kind, str] = {
    "ventricular": "Ventricular beats",
    "supraventricular": "Supravent. beats",
    "paced": "Paced beats",
    "other": "Other beats",
    "noisy": "Noisy beats",
}
MIN_EXTREMES_S = 30.0  # the extremes are those over 10 s
_NONE = "–"


class SummaryRow(NamedTuple):
    """A line of the summary, with the place, the episode or the beats that it stands for."""

    title: str
    value: str
    detail: str = ""
    place_s: float | None = None
    episode: Episode | None = None
    beats: Kind | None = None


def summary_rows(result: Result) -> list[SummaryRow]:
    """Return a line for each kind of episode, the most urgent first, then rates and counts."""
    summary, fs_hz, found = result.summary, result.fs_hz, by_kind(result)
    rows = []
    for kind in found:
        rows.append(_episodes_row(result, kind))
        # The longest ventricular run may be a slow and harmless one.
        if kind == "ventricular_run" and (run := summary.fastest_run[kind]).rate_bpm:
            rate_text = f"{run.rate_bpm:.0f}/min"
            rows.append(SummaryRow("   fastest", rate_text, size_text(run), episode=run))
    if result.refusal:
        return [SummaryRow("Rhythm", "", "cannot be assessed"), *rows]
    if absent := [SHORT_NAMES[kind] for kind in _ALWAYS_NAMED if kind not in found]:
        rows.append(SummaryRow("Not found", "", ", ".join(absent).replace("Pause", "pause")))
    if rate := summary.heart_rate:
        rows.append(SummaryRow("Mean rate", f"{rate.mean:.0f}/min", f"{summary.n_beats:,} beats"))
        extremes = (("Lowest", rate.min, rate.min_sample), ("Highest", rate.max, rate.max_sample))
        for title, bpm, sample in extremes if summary.duration_s >= MIN_EXTREMES_S else ():
            at = moment_text(sample / fs_hz, summary.duration_s)
            rows.append(
                SummaryRow(f"{title} over 10 s", f"{bpm:.0f}/min", f"at {at}", sample / fs_hz)
            )
    for beat_kind, title in _BEAT_TITLES.items():
        if count := summary.counts[beat_kind]:
            share = share_text(100 * count / summary.n_beats)
            rows.append(SummaryRow(title, f"{count:,}", share, beats=beat_kind))
        elif beat_kind.endswith("ventricular"):
            rows.append(SummaryRow(title, "0"))
    return rows


def _episodes_row(result: Result, kind: EpisodeKind) -> SummaryRow:
    episodes, worst, summary = by_kind(result)[kind], longest(result, kind), result.summary
    count, total_s = len(episodes), sum(one.end + 1 - one.start for one in episodes) / result.fs_hz
    detail = f"{'up to ' * (count > 1)}{size_text(worst)}"
    if kind == "ventricular_couplet":
        detail = ""
    elif kind.startswith("atrial") or kind == "unreadable":
        whole_s = summary.duration_s if kind == "unreadable" else summary.readable_s
        share = share_text(100 * total_s / max(whole_s, total_s))
        detail = f"{duration_text(total_s)}, {share}"
    return SummaryRow(NAMES[kind], f"{count:,}", detail, episode=worst)


def time_of_day(recording: Recording, time_s: float, form: str = "%H:%M:%S") -> str | None:
    """Return the time of day at a place in the recording, if the file says when it began."""
    began = recording.subject.recorded_on or ""
    try:
        moment = datetime.fromisoformat(began) + timedelta(seconds=time_s)
    except (ValueError, OverflowError):
        return None
    return moment.strftime(form) if "T" in began else None


def hour_columns(result: Result, recording: Recording) -> dict[str, list[str]]:
    """Return the hourly table as text, by the title of each column."""
    rows = [hour_row(hour, result.fs_hz, recording) for hour in result.hourly]
    return {title: [row[title] for row in rows] for title in rows[0]}


def hour_row(hour: Summary, fs_hz: float, recording: Recording) -> dict[str, str]:
    """Return the figures of one hour, or of the whole; an hour without a rate has no counts."""
    start_s, rate = hour.start / fs_hz, hour.heart_rate
    clock = time_of_day(recording, start_s, "%H:%M")

    def counted(count: int) -> str:
        return f"{count:,}" if rate or count else _NONE

    return {
        "From": f"{round(start_s / 3600)}:00",
        **({"Clock": clock} if clock else {}),
        "Min": f"{rate.min:.0f}" if rate else _NONE,
        "Mean": f"{rate.mean:.0f}" if rate else _NONE,
        "Max": f"{rate.max:.0f}" if rate else _NONE,
        "V": counted(hour.counts["ventricular"]),
        "S": counted(hour.counts["supraventricular"]),
        "AF %": _NONE if hour.af_burden is None else _percent_text(hour.af_burden),
        "Pauses": counted(hour.episode_counts["pause"]),
        "V runs": counted(hour.episode_counts["ventricular_run"]),
        "Couplets": counted(hour.episode_counts["ventricular_couplet"]),
        "SV runs": counted(hour.episode_counts["supraventricular_run"]),
        "Beats": counted(hour.n_beats),
        "Readable %": _percent_text(100 * hour.readable_s / hour.duration_s),
    }


def variability_rows(result: Result) -> list[tuple[str, str]]:
    """Return each measure's title, and its value with the unit or a dash."""
    rows = []
    for key, (title, unit) in HRV_TITLES.items():
        value = result.hrv.values[key]
        decimals = {"%": 1, "": 2}.get(unit, 0)
        rows.append((title, _NONE if value is None else f"{value:,.{decimals}f} {unit}".strip()))
    return rows


def variability_reasons(result: Result) -> list[str]:
    """Say, once for each cause, why measures of variability are missing."""
    titles: dict[str, list[str]] = {}
    for key, reason in result.hrv.reasons.items():
        titles.setdefault(reason, []).append(HRV_TITLES[key][0])
    return [
        reason if len(names) in (1, len(HRV_TITLES)) else f"{', '.join(names)}: {reason}"
        for reason, names in titles.items()
    ]


def _percent_text(percent: float) -> str:
    if 0 < percent < 1:
        return "<1"
    return ">99" if 99 < percent < 100 else f"{percent:.0f}"
