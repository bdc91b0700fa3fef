"""`vcg convert`: a recording as WFDB, EDF or CSV, or its beats as a MATLAB beat array."""

import argparse
from functools import partial
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_document, read_recording
from vcg_app.console.output import Result, for_each_file
from vcg_app.state.outputs import check_output_is_not_input
from vcg_core.io.writing import write, write_beat_array
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import choose_beats
from vcg_core.model.errors import WriteError
from vcg_core.model.recording import Recording
from vcg_core.model.selection import BeatId


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("file", metavar="FILE")
    formats = ".hea (WFDB), .edf or .csv for the leads as stored; .mat for an array of the beats"
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=formats)
    beats = "filtered beats in place of the recording, such as median; several need .mat"
    parser.add_argument("--beats", metavar="LIST", help=beats)
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Convert the file."""
    work = partial(_convert, arguments=arguments)
    return for_each_file([arguments.file], arguments, work, lambda done: f"Wrote {done['output']}")


def _convert(file: str, arguments: argparse.Namespace) -> Result:
    output = Path(arguments.output)
    result: Result = {"output": arguments.output}
    is_array = output.suffix.lower() == ".mat"
    if is_array or arguments.beats is not None:
        document = open_document(file, arguments)
        check_output_is_not_input([file], output)
        beats, chosen = document.beats, None
        if arguments.beats is not None:
            chosen = choose_beats(beats, arguments.beats)
        if chosen and not is_array:
            write(_as_recording(beats, chosen, output), output)
        else:
            write_beat_array(beats, output, only=chosen or "all")
        warnings, result["n_beats"] = list(document.warnings), len(chosen or beats)
    else:
        recording = read_recording(file, arguments)
        check_output_is_not_input([file], output)
        write(recording, output)
        warnings = list(recording.warnings)
        if recording.stored_beat_length:
            warnings.append("The beats are written end to end, so their intervals mean nothing.")
        if arguments.transform or arguments.axes or arguments.origin:
            warnings.append(
                "The leads are written as stored; --transform, --axes and --origin "
                "apply only to --beats and to a beat array (.mat)."
            )
    return result | {"warnings": list(dict.fromkeys(warnings))}


def _as_recording(beats: Beats, chosen: tuple[BeatId, ...], output: Path) -> Recording:
    """Return a single beat in all its filtered leads."""
    if len(chosen) > 1:
        raise WriteError(
            f"{output.name} was not written: it can hold one beat, and --beats names "
            f"{len(chosen):,}; choose one, such as median, or end the name in .mat."
        )
    beat_mv = beats.cut(chosen, leads=beats.signals.leads)[0]
    return beats.signals.changed(samples_mv=beat_mv, stored_classes=None, stored_beat_length=None)
