"""`vcg rhythm`: episodes, rates, counts and variability. Its options come from `Params`."""

import argparse
from dataclasses import asdict
from functools import partial

from vcg_app.console import options
from vcg_app.console.inputs import open_document, with_workspace
from vcg_app.console.output import Result, for_each_file, table, terminal_progress
from vcg_app.console.params import add_params, params_from
from vcg_app.features.rhythm.compute import FEATURE
from vcg_core.analyses import rhythm
from vcg_core.analyses.rhythm.result import HeartRate
from vcg_core.analyses.rhythm.variability import HRV_TITLES
from vcg_core.analyses.rhythm.wording import duration_text, time_text
from vcg_core.io.stored.cache import cache_rhythm

_MAX_LISTED = 20  # episodes, unless --episodes asks for all
_NO_RATE = dict.fromkeys(HeartRate.__annotations__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--episodes", action="store_true", help=f"list them even if there are over {_MAX_LISTED}"
    )
    add_params(parser.add_argument_group("limits"), rhythm.Params)
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Describe the rhythm of each file."""
    params_from(arguments, rhythm.Params)  # a wrong option is refused before any file is read
    work, as_text = partial(_analyse, arguments=arguments), partial(_as_text, arguments=arguments)
    return for_each_file(arguments.files, arguments, work, as_text)


def _analyse(file: str, arguments: argparse.Namespace) -> Result:
    params = params_from(with_workspace(file, arguments, FEATURE), rhythm.Params)
    document, progress = open_document(file, arguments), terminal_progress("rhythm")
    cache_rhythm(document.recording, document.beats, progress)
    result = rhythm.run(
        document.recording, document.beats, params, progress, corrections=document.corrections
    )
    return {
        "fs_hz": result.fs_hz,
        "summary": result.sentences,
        "refusal": result.refusal,
        **_figures(result.summary),
        "episodes": [_episode(episode) for episode in result.episodes],
        "hrv": result.hrv.values,
        "hrv_reasons": result.hrv.reasons,
        "hourly": [{"start": hour.start, **_figures(hour)} for hour in result.hourly],
        "params": asdict(params),
        "warnings": list(dict.fromkeys(result.warnings + document.warnings)),
    }


def _episode(episode: rhythm.Episode) -> Result:
    return {name: getattr(episode, name) for name in episode.__slots__}


def _figures(summary: rhythm.Summary) -> Result:
    return {
        "duration_s": summary.duration_s,
        "readable_s": summary.readable_s,
        "counts": summary.counts,
        "shares": summary.shares,
        "heart_rate": asdict(summary.heart_rate) if summary.heart_rate else _NO_RATE,
        "af_burden": summary.af_burden,
        "episode_counts": summary.episode_counts,
        "longest_pause": summary.longest_pause and _episode(summary.longest_pause),
        "longest_run": {kind: _episode(run) for kind, run in summary.longest_run.items()},
        "fastest_run": {kind: _episode(run) for kind, run in summary.fastest_run.items()},
    }


def _as_text(result: Result, arguments: argparse.Namespace) -> str:
    heading = f"{result['file']}: {duration_text(result['duration_s'])}"
    parts = ["\n".join([heading, *(f"  {sentence}" for sentence in result["summary"])])]
    if len(result["episodes"]) > _MAX_LISTED and not arguments.episodes:
        parts.append(f"--episodes lists all {len(result['episodes']):,} episodes.")
    elif result["episodes"]:
        parts.append(_episode_table(result))
    if len(result["hourly"]) > 1:
        parts.append(_hourly_table(result))
    if not result["refusal"]:
        parts.append(_variability(result))
    return "\n\n".join(parts)


def _rounded(value: float | None) -> int | None:
    return None if value is None else round(value)


def _episode_table(result: Result) -> str:
    rows = (
        [
            time_text(episode["start"] / result["fs_hz"]),
            episode["kind"] + " (corrected)" * episode["added"],
            duration_text(episode["duration_s"]),
            episode["n_beats"] or None,
            _rounded(episode["rate_bpm"]),
        ]
        for episode in result["episodes"]
    )
    return table(("start", "episode", "duration", "beats", "rate"), rows)


def _hourly_table(result: Result) -> str:
    rows = (
        [
            time_text(round(hour["start"] / result["fs_hz"])),
            round(hour["readable_s"] / 60),
            sum(hour["counts"].values()),
            *(_rounded(hour["heart_rate"][key]) for key in ("min", "mean", "max")),
            hour["counts"]["ventricular"],
            hour["episode_counts"]["ventricular_run"],
            hour["counts"]["supraventricular"],
            hour["episode_counts"]["supraventricular_run"],
            hour["episode_counts"]["pause"],
            _rounded(hour["af_burden"]),
        ]
        for hour in result["hourly"]
    )
    rates, ectopy = ("lowest", "mean", "highest"), ("V", "V runs", "S", "S runs")
    return table(("from", "readable min", "beats", *rates, *ectopy, "pauses", "AF %"), rows)


def _variability(result: Result) -> str:
    known = [
        f"{title} {value:.{1 if unit else 2}f} {unit}".rstrip()
        for key, (title, unit) in HRV_TITLES.items()
        if (value := result["hrv"][key]) is not None
    ]
    if not known:
        return f"No variability: {result['hrv_reasons']['sdnn_ms']}"
    return f"Variability: {', '.join(known)}"
