"""Speed and memory of the commands on a cohort: `python -m benchmarks.cohort` in `tests`.

The cohorts repeat the PTB-XL records under new names. Times are elapsed times of the whole
process, so the machine must be idle. The last figures need `neurokit2`; set OMP_NUM_THREADS=1.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.ratios import Ratio, data_folder, show
from vcg_core.io.registry import files_of, list_recordings, read


class Cost(NamedTuple):
    seconds: float
    processor_s: float  # of the command and its workers
    peak_mb: float  # also of the command and its workers


def make_cohort(folder, count):
    records = list_recordings(data_folder("ptb-xl"))
    for number in range(count):
        (part := folder / str(number // len(records))).mkdir(parents=True, exist_ok=True)
        for file in files_of(records[number % len(records)]):
            try:
                (part / file.name).symlink_to(file.absolute())
            except OSError:
                shutil.copy(file, part)
    return folder


def findings_s(folder, count):
    command = [sys.executable, "-m", "vcg_app.cli", "findings", folder, "--json"]
    start = time.perf_counter()
    done = subprocess.run([*command, "--no-corrections"], capture_output=True, check=True)
    if done.stdout.count(b'"verdict"') != count:
        raise RuntimeError(f"vcg findings did not give {count} verdicts for {folder}")
    return time.perf_counter() - start


def cost(folder, count, jobs):
    """Run `vcg measure` into a new table, so that it cannot resume from an earlier journal."""
    table = folder.with_name(f"{folder.name}-{jobs}.csv")
    arguments = ["measure", folder, "-o", table, "--jobs", str(jobs), "--no-corrections"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak_bytes, spent_s = time.perf_counter(), 0, {}
    with psutil.Popen([sys.executable, "-m", "vcg_app.cli", *arguments], **quiet) as command:
        while command.poll() is None:
            with suppress(psutil.Error):
                processes = [command, *command.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in processes))
                spent_s |= {each.pid: sum(each.cpu_times()[:2]) for each in processes}
            with suppress(psutil.TimeoutExpired):
                command.wait(0.25)
    seconds = time.perf_counter() - start
    if command.returncode or table.read_bytes().count(b"\n") != count + 1:
        raise RuntimeError(f"vcg measure did not give {count} rows for {folder}")
    return Cost(seconds, sum(spent_s.values()), peak_bytes / 1e6)


def peer_seconds(folder):
    """Time `ecg_process` alone: its import, its first call and the reading are left out."""
    import neurokit2

    seconds = []
    with warnings.catch_warnings(action="ignore"):
        for path in (paths := list_recordings(folder))[:1] + paths:
            recording = read(path)
            lead_mv, start = recording.lead("II").copy(), time.perf_counter()
            with suppress(ValueError, IndexError):  # it fails on a few; their time counts
                neurokit2.ecg_process(lead_mv, round(recording.fs_hz))
            seconds.append(time.perf_counter() - start)
    return sum(seconds[1:])


def ratios(few=400, many=4000, processor_time=False):
    with tempfile.TemporaryDirectory() as scratch:
        small = make_cohort(Path(scratch, "small"), few)
        large = make_cohort(Path(scratch, "large"), many)
        base, one, two = cost(small, few, 1), cost(large, many, 1), cost(large, many, 2)
        if Path(scratch, "large-1.csv").read_bytes() != Path(scratch, "large-2.csv").read_bytes():
            raise RuntimeError("one job and two gave different tables")
        speedup = one.seconds / two.seconds
        if processor_time:  # the upper bound, for two idle cores
            speedup = 2 * one.processor_s / two.processor_s
        work = f"A cohort of {many:,} records"
        yield Ratio(
            f"{work}, speed with two jobs", f"One job, {one.seconds:.0f} s", speedup, minimum=1.6
        )
        against = f"{few:,} records, {base.peak_mb:.0f} MB"
        yield Ratio(f"{work}, peak memory", against, one.peak_mb / base.peak_mb, maximum=1.1)
        if processor_time:
            return
        # The machine's speed drifts, so these are timed again, right beside their reference.
        measuring_s = cost(make_cohort(Path(scratch, "again"), few), few, 1).seconds
        peer_s, reading_s = peer_seconds(small), findings_s(small, few)
        against = f"NeuroKit2 `ecg_process` on one lead of each, {peer_s:.0f} s"
        work = f"{few:,} records with one job, whole process"
        yield Ratio(f"`vcg measure`, {work}", against, measuring_s / peer_s, maximum=0.25)
        yield Ratio(f"`vcg findings`, {work}", against, reading_s / peer_s, maximum=0.3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--few", type=int, default=400, help="records in the comparison with NeuroKit2"
    )
    parser.add_argument("--many", type=int, default=4000, help="records for two jobs and memory")
    parser.add_argument(
        "--processor-time",
        action="store_true",
        help="for a busy machine; the speed with two jobs is then an upper bound",
    )
    sys.exit(not show(ratios(**vars(parser.parse_args()))))
