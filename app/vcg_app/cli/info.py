"""`vcg info`: what a recording holds, as stored."""

import argparse

import numpy as np

from vcg_app.console import options
from vcg_app.console.inputs import open_options
from vcg_app.console.output import Result, for_each_file, table
from vcg_app.state.loader import load_path
from vcg_core.model.pauses import PausedSamples, recorded_chunks
from vcg_core.model.samples import LongSamples
from vcg_core.preprocessing.gaps import missing_warning
from vcg_core.preprocessing.transforms import xyz_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("files", nargs="+", metavar="FILE")
    options.add_common(parser, corrections=False)


def run(arguments: argparse.Namespace) -> int:
    """Describe each file."""
    return for_each_file(arguments.files, arguments, lambda file: _info(file, arguments), _as_text)


def _info(file: str, arguments: argparse.Namespace) -> Result:
    given = open_options(arguments)
    loaded = load_path(file, given)
    recording, saved = loaded.as_read, loaded.workspace
    low_mv, high_mv = np.full((2, len(recording.leads)), np.nan)
    missing = np.zeros(len(recording.leads), dtype=np.int64)
    for start, stop in recorded_chunks(recording.samples, len(recording.leads)):
        part_mv = recording.read(start, stop)
        low_mv = np.fmin(low_mv, np.fmin.reduce(part_mv))
        high_mv = np.fmax(high_mv, np.fmax.reduce(part_mv))
        missing += np.isnan(part_mv).sum(axis=0)
    spans_mv = zip(recording.leads, low_mv, high_mv, strict=True)
    warnings = recording.warnings
    is_lazy = isinstance(recording.samples, LongSamples)  # so its reader saw only a part
    if missing.any() and is_lazy and not isinstance(recording.samples, PausedSamples):
        warnings += (missing_warning(recording.leads, missing),)
    result: Result = {
        "format": recording.format,
        "fs_hz": recording.fs_hz,
        "n_samples": recording.stored_beat_length or recording.n_samples,
        "xyz_source": xyz_source(
            recording.leads, given.processing(saved.corrections, saved.processing)
        ),
        "highpass_hz": recording.highpass_hz,
        "lowpass_hz": recording.lowpass_hz,
        "leads": {lead: {"min_mv": low, "max_mv": high} for lead, low, high in spans_mv},
        "warnings": warnings,
    }
    if recording.stored_beat_length:
        result["n_beats"] = recording.n_samples // recording.stored_beat_length
    return result


def _as_text(info: Result) -> str:
    length = f"{info['n_samples']} samples ({info['n_samples'] / info['fs_hz']:.1f} s)"
    if "n_beats" in info:
        length = f"{info['n_beats']} beats of {length}"
    rows = ((lead, span["min_mv"], span["max_mv"]) for lead, span in info["leads"].items())
    cutoffs = {"high-pass": info["highpass_hz"], "low-pass": info["lowpass_hz"]}
    filters = ", ".join(f"{name} {hz:g} Hz" for name, hz in cutoffs.items() if hz)
    lines = (
        f"{info['file']}: {info['format']}, {length} at {info['fs_hz']:g} Hz, "
        f"X, Y, Z: {info['xyz_source'] or 'none'}",
        filters and f"Recorder's filters: {filters}",
        table(("lead", "min mV", "max mV"), rows),
    )
    return "\n".join(filter(None, lines))
