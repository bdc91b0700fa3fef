"""Options that several verbs share. Importing this loads no numerical library."""

import argparse
import math
import re
from contextlib import suppress
from pathlib import Path

from vcg_core.model.processing import FILTER_CHOICES


def add_common(
    parser: argparse.ArgumentParser, *, selection: bool = False, corrections: bool = True
) -> None:
    """Add the options of every verb that reads recordings; `selection` adds --beats, --window."""
    add_json(parser)
    if selection:
        group = parser.add_argument_group("selection")
        beats = "such as 3,7,10-20, all, median or a kind; default: normal"
        window = "p, qrs, t, qrst, beat or START:END in ms; default: qrs"
        group.add_argument("--beats", metavar="LIST", help=beats)
        group.add_argument("--window", metavar="WAVE", help=window)
    if corrections:
        add = parser.add_mutually_exclusive_group().add_argument
        folder = "apply the hand corrections in this folder; default: those that the window saved"
        add("--corrections", type=Path, metavar="DIR", help=folder)
        add("--no-corrections", action="store_true", help="leave out those that the window saved")
    add_reading(parser)


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON object per file")


def add_all(parser: argparse.ArgumentParser) -> None:
    """Add --all, for the verbs that print measures."""
    text = "print every measure; JSON and tables always hold all"
    parser.add_argument("--all", action="store_true", help=text)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the options for what a file does not state, the source of X, Y, Z, and the filters."""
    group = parser.add_argument_group("reading")
    group.add_argument("--fs", type=positive_number, metavar="HZ", help="the sampling rate")
    group.add_argument("--unit", type=_unit, metavar="mV|uV|V", help="the unit of the samples")
    group.add_argument(
        "--gain", type=positive_number, metavar="COUNTS", help="the counts per mV of raw samples"
    )
    group.add_argument("--leads", type=names, metavar="I,II,...", help="the columns' leads")
    group.add_argument(
        "--transform",
        choices=("kors", "dower", "qlsv", "plsv", "quasi"),
        type=str.lower,
        help="derive X, Y, Z from 12 leads, even where they are recorded",
    )
    group.add_argument(
        "--axes", type=_three_names, metavar="A,B,C", help="three leads for X, Y, Z; -Z inverts Z"
    )
    group.add_argument(
        "--origin",
        choices=("flat", "pq"),
        help="zero at the recording's flat stretches (default), or before each QRS",
    )
    for name, text in (
        ("highpass", "remove baseline wander below 0.24 Hz; default: on"),
        ("lowpass", "wavelet denoising (default), or a cut-off in Hz in its place"),
        ("notch", "remove mains hum where there is some (default), or this frequency always"),
    ):
        group.add_argument(f"--{name}", choices=FILTER_CHOICES[name], type=_setting, help=text)


def _setting(text: str) -> str | int:
    return int(text) if text.isdecimal() else text.lower()


def positive_number(text: str) -> float:
    """Parse a finite number above zero."""
    with suppress(ValueError):
        if 0 < (number := float(text)) < math.inf:
            return number
    raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0")


def size(text: str) -> tuple[float, float, str]:
    """Parse WxH in pixels, or with mm or in after it; return both sides and the unit."""
    side = r"(\d{1,9}(?:\.\d{1,6})?)\s*"
    found = re.fullmatch(rf"{side}(?:mm|in|px)?\s*[x×]\s*{side}(mm|in|px)?", text.strip().lower())
    if not found or (found[3] in (None, "px") and re.search(r"\.|mm|in", text.lower())):
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a size; write it like 1280x720, 85x60mm or 3.5x2.5in"
        )
    if "mm" in text.lower() and "in" in text.lower():
        raise argparse.ArgumentTypeError(f"'{text}' mixes units; give both sides in one")
    return float(found[1]), float(found[2]), found[3] or "px"


def _unit(text: str) -> str:
    units = {"mv": "mV", "uv": "uV", "µv": "uV", "μv": "uV", "v": "V"}
    if text.lower() not in units:
        raise argparse.ArgumentTypeError(f"'{text}' is not mV, uV or V")
    return units[text.lower()]


def names(text: str) -> tuple[str, ...]:
    """Parse comma-separated names."""
    return tuple(name.strip() for name in text.split(","))


def _three_names(text: str) -> tuple[str, ...]:
    if len(three := names(text)) != 3:
        raise argparse.ArgumentTypeError(f"'{text}' does not name three leads")
    return three
