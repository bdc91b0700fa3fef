"""Speed and memory of `vcg animate`: `python -m benchmarks.films` in `tests`.

Times are elapsed times of the whole process, on two idle cores.
"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.first_release import ROOT, elapsed_s, unpack, vcg_command
from benchmarks.ratios import Ratio, show
from vcg_core import example, write


def peak_mb(*words):
    peak_bytes = 0
    with psutil.Popen(**vcg_command(ROOT, *words)) as command:
        while command.poll() is None:
            with suppress(psutil.Error):
                peak_bytes = max(peak_bytes, command.memory_info().rss)
                command.wait(0.1)
    return peak_bytes / 1e6


def ratios():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = unpack(folder / "release")
        write(example(), folder / "example.hea")
        film = ("animate", folder / "example.hea", "-o", folder / "a.mp4", "--size", "1920x1080")
        for title, options in (("drawn", ()), ("drawn while orbiting", ("--orbit",))):
            now, before = (
                elapsed_s(root, *film, *options, "--seconds", 6) for root in (ROOT, release)
            )
            yield Ratio(f"A 1080p film of 6 s, {title}", "The first release", now / before, 0.6)
        growth_mb = peak_mb(*film, "--seconds", 12) - peak_mb(*film, "--seconds", 2)
        yield Ratio(
            "Memory for a 1080p film of 12 s", "Minus that for 2 s", growth_mb, 30, unit="MB"
        )


if __name__ == "__main__":
    sys.exit(not show(ratios()))
