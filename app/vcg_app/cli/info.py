"""`vcg info`: what a recording holds, as stored."""

import argparse

import numpy as np

from vcg_app.cli import options
from vcg_app.cli.output import Result, for_each_file, table
from vcg_core.preprocessing.transforms import xyz_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("files", nargs="+", metavar="FILE")
    options.add_json(parser)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    """Describe each file."""
    return for_each_file(arguments.files, arguments, lambda file: _info(file, arguments), _as_text)


def _info(file: str, arguments: argparse.Namespace) -> Result:
    recording = options.read_recording(file, arguments)
    spans_mv = zip(
        recording.leads,
        np.fmin.reduce(recording.samples_mv),
        np.fmax.reduce(recording.samples_mv),
        strict=True,
    )
    result: Result = {
        "format": recording.format,
        "fs_hz": recording.fs_hz,
        "n_samples": recording.stored_beat_length or recording.n_samples,
        "xyz_source": xyz_source(recording.leads, options.processing_of(arguments)),
        "leads": {lead: {"min_mv": low, "max_mv": high} for lead, low, high in spans_mv},
        "warnings": recording.warnings,
    }
    if recording.stored_beat_length:
        result["n_beats"] = recording.n_samples // recording.stored_beat_length
    return result


def _as_text(info: Result) -> str:
    length = f"{info['n_samples']} samples ({info['n_samples'] / info['fs_hz']:.1f} s)"
    if "n_beats" in info:
        length = f"{info['n_beats']} beats of {length}"
    rows = ((lead, span["min_mv"], span["max_mv"]) for lead, span in info["leads"].items())
    return (
        f"{info['file']}: {info['format']}, {length} at {info['fs_hz']:g} Hz, "
        f"X, Y, Z: {info['xyz_source'] or 'none'}\n{table(('lead', 'min mV', 'max mV'), rows)}"
    )
