"""What the speed benchmarks share: a row of the results table, a timer, and the data folder."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("VCG_TEST_DATA", Path(__file__).resolve().parents[3] / "shared/data"))


class Skipped(Exception):  # noqa: N818
    """The rest of a benchmark cannot run here; the message says why."""


@dataclass(frozen=True)
class Ratio:
    """One result: `value` is the time of `work` divided by the time of `against`, as a rule."""

    work: str
    against: str
    value: float
    maximum: float | None = None  # the target, if there is one
    minimum: float | None = None
    unit: str = ""  # for the few figures that are not ratios, such as "MB"

    @property
    def holds(self):
        return (self.maximum is None or self.value <= self.maximum) and (
            self.minimum is None or self.value >= self.minimum
        )

    def __str__(self):
        limits = [("at most", self.maximum), ("at least", self.minimum)]
        target = ", ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)
        figure = f"{self.value:.{0 if self.value >= 100 else 2}f} {self.unit}".strip()
        verdict = "" if self.holds else ", MISSED"
        return f"| {self.work} | {self.against} | {figure} | {target}{verdict} |"


def show(ratios: Iterable[Ratio]) -> bool:
    """Print each figure as a row of a Markdown table, and return whether all meet their targets."""
    held = True
    for ratio in ratios:
        print(ratio, flush=True)
        held &= ratio.holds
    return held


def data_folder(name: str) -> Path:
    if not (DATA / name).is_dir():
        raise Skipped(f"there is no folder {DATA / name}; set VCG_TEST_DATA")
    return DATA / name


def min_seconds(*works, repeats: int) -> list[float]:
    """Return each function's shortest processor time. They run in turns; the first is a warm-up."""
    times = [[] for _ in works]
    for _ in range(1 + repeats):
        for work, work_times in zip(works, times, strict=True):
            start = time.process_time()
            work()
            work_times.append(time.process_time() - start)
    return [min(work_times[1:]) for work_times in times]
