"""`vcg convert`: a recording as WFDB, EDF or CSV, or its beats as a MATLAB beat array."""

import argparse
from functools import partial
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_options, read_recording
from vcg_app.console.output import Result, for_each_file
from vcg_core.io.registry import refuse_overwriting
from vcg_core.io.writing import write, write_beat_array


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("file", metavar="FILE")
    formats = ".hea (WFDB), .edf or .csv for the leads as stored; .mat for an array of the beats"
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=formats)
    options.add_common(parser, corrections=False)


def run(arguments: argparse.Namespace) -> int:
    """Convert the file."""
    work = partial(_convert, arguments=arguments)
    return for_each_file([arguments.file], arguments, work, lambda done: f"Wrote {done['output']}")


def _convert(file: str, arguments: argparse.Namespace) -> Result:
    output = Path(arguments.output)
    recording = read_recording(file, arguments)
    refuse_overwriting(Path(file), output)
    warnings = list(recording.warnings)
    result: Result = {"output": arguments.output}
    if output.suffix.lower() == ".mat":
        from vcg_core.beats.finding import find_beats

        beats = find_beats(recording, open_options(arguments).processing())
        write_beat_array(beats, output)
        warnings += beats.warnings
        result["n_beats"] = len(beats)
    else:
        write(recording, output)
        if recording.stored_beat_length:
            warnings.append("The beats are written end to end, so their intervals mean nothing.")
        if arguments.transform or arguments.axes or arguments.origin:
            warnings.append(
                "The leads are written as stored; --transform, --axes and --origin "
                "apply only to a beat array (.mat)."
            )
    return result | {"warnings": list(dict.fromkeys(warnings))}
