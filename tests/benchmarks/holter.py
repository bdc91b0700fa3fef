"""Peak memory and time of the commands on a 24 h recording, compared with a tenth of it.

`python -m benchmarks.holter [--folder DIR]` in `tests` times more commands than the full run does.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.ratios import Ratio, data_folder, min_seconds, show
from vcg_app.state.document import new_document
from vcg_app.state.loader import open_path
from vcg_core.analyses import rhythm
from vcg_core.beats.synthetic import example
from vcg_core.io.stored.cache import cache_rhythm
from vcg_core.io.writing import write
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.preprocessing.mixing import MixedLeads

DAY_S = 86_400
MAX_MB, MAX_TIME_RATIO, MAX_CACHED_RATIO = 600, 12, 0.1


def write_day(folder, source="synthetic", seconds=DAY_S, fs_hz=1000.0):
    """Write a WFDB record into `folder`, unless it is there, and return its header.

    `source` is "synthetic", for the example's X, Y, Z at `fs_hz`, or the number of a MIT-BIH
    record, whose two leads at 360 Hz are repeated end to end.
    """
    rate = f"_{fs_hz:.0f}hz" if source == "synthetic" else ""
    header = Path(folder, f"{source}{rate}_{seconds}s.hea")
    if header.exists():
        return header
    if source == "synthetic":
        whole = example(seconds, fs_hz=fs_hz)
        chosen = np.eye(len(whole.leads))[whole.columns(XYZ_LEADS)]
        write(whole.changed(samples_mv=MixedLeads(whole.samples, chosen), leads=XYZ_LEADS), header)
        return header
    record = data_folder("mitdb") / f"{source}.hea"
    data, frames = record.with_suffix(".dat").read_bytes(), seconds * 360
    with header.with_suffix(".dat").open("wb") as file:
        for done in range(0, 3 * frames, len(data)):  # a frame of format 212 has three bytes
            file.write(data[: 3 * frames - done])
    lines = [f"{header.stem} 2 360 {frames}"]
    for line in record.read_text().splitlines()[1:3]:
        _, *layout, _, block, name = line.split()
        lines.append(" ".join([f"{header.stem}.dat", *layout, "0", block, name]))
    header.write_text("\n".join(lines) + "\n")
    return header


def run(*arguments, home=None):
    """Return the processor seconds and the peak resident MB of a command; `home` holds a cache."""
    cache = {"VCG_HOME": home, "VCG_CACHE_GB": "5"} if home else {"VCG_CACHE_GB": "0"}
    command = [sys.executable, "-m", "vcg_app.cli", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | cache) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"vcg {' '.join(command[3:])} failed")
    peak_bytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return used.ru_utime + used.ru_stime, peak_bytes / 1e6


def day_and_tenth(work, arguments_for):
    (tenth_s, _), (day_s, peak_mb) = (run(*arguments_for(each)) for each in (DAY_S // 10, DAY_S))
    yield Ratio(
        f"{work}, 24 h ({day_s:.0f} s)", "a tenth of it", day_s / tenth_s, maximum=MAX_TIME_RATIO
    )
    yield Ratio(f"{work}, 24 h", "peak memory", peak_mb, maximum=MAX_MB, unit="MB")


def rhythm_and_cache(title, files):
    """Run `vcg rhythm` with an empty cache, and then it and other verbs with a full one."""
    with tempfile.TemporaryDirectory() as home:
        (tenth_s, _), (day_s, peak_mb) = (
            run("rhythm", file, "--json", home=home) for file in files.values()
        )
        work = f"`vcg rhythm`, {title}, 24 h"
        yield Ratio(f"{work} ({day_s:.0f} s)", "a tenth of it", day_s / tenth_s, MAX_TIME_RATIO)
        yield Ratio(work, "peak memory", peak_mb, maximum=MAX_MB, unit="MB")
        for verb in ("rhythm", "measure"):
            again_s, _ = run(verb, files[DAY_S], "--json", home=home)
            yield Ratio(
                f"`vcg {verb}` from the cache, {title}, 24 h ({again_s:.1f} s)",
                "the first run",
                again_s / day_s,
                MAX_CACHED_RATIO,
            )
        yield reopening(title, files[DAY_S], home, day_s)


def reopening(title, file, home, first_s):
    """Time all that the window computes before it shows the whole recording with its rhythm."""
    with mock.patch.dict(os.environ, VCG_HOME=home, VCG_CACHE_GB="5"):

        def work():
            start = open_path(file, for_window=True).document
            whole = new_document(start.source, start.whole, start.processing)
            cache_rhythm(whole.recording, whole.beats, Progress())
            rhythm.run(whole.recording, whole.beats)

        (again_s,) = min_seconds(work, repeats=1)  # the warm-up adds the overview to the cache
    label = f"The window's work from the cache, {title}, 24 h ({again_s:.1f} s)"
    return Ratio(label, "the first run", again_s / first_s, MAX_CACHED_RATIO)


def ratios(folder=None, *, everything=False):
    with tempfile.TemporaryDirectory() as scratch:
        for source, title, verbs, extra_verbs in (
            (
                "synthetic",
                "X, Y, Z at 1 kHz",
                ["measure"],
                ["info", "beats", "analyze plane", "analyze dtw"],
            ),
            ("208", "MIT-BIH 208 repeated", ["beats"], ["info", "measure"]),
        ):
            files = {
                each: write_day(folder or scratch, source, each) for each in (DAY_S // 10, DAY_S)
            }
            yield from rhythm_and_cache(title, files)
            for verb in verbs + extra_verbs * everything:
                yield from day_and_tenth(
                    f"`vcg {verb}`, {title}",
                    lambda seconds, verb=verb, files=files: [
                        *verb.split(),
                        files[seconds],
                        "--json",
                    ],
                )
        if everything:
            yield from day_and_tenth(
                "`vcg convert` to EDF, MIT-BIH 208 repeated",
                lambda seconds: ["convert", files[seconds], "-o", Path(scratch, "converted.edf")],
            )
            yield from day_and_tenth(
                "`vcg example`, 15 leads at 1 kHz",
                lambda seconds: ["example", "--seconds", seconds, "-o", Path(scratch, "all.hea")],
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", help="where the recordings are kept from run to run")
    sys.exit(not show(ratios(parser.parse_args().folder, everything=True)))
