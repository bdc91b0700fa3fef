"""What every speed benchmark reports: a figure beside its peer, and the limit that it must keep."""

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
    work: str
    against: str
    value: float
    most: float | None = None
    least: float | None = None
    unit: str = ""  # for the few figures that are no ratio, such as "MB"

    @property
    def holds(self):
        return (self.most is None or self.value <= self.most) and (
            self.least is None or self.value >= self.least
        )

    def __str__(self):
        limits = [("at most", self.most), ("at least", self.least)]
        target = ", ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)
        figure = f"{self.value:.{0 if self.value >= 100 else 2}f} {self.unit}".strip()
        verdict = "" if self.holds else ", MISSED"
        return f"| {self.work} | {self.against} | {figure} | {target}{verdict} |"


def show(ratios: Iterable[Ratio]) -> bool:
    """Print each figure as a row of a Markdown table, and return whether all hold."""
    held = True
    for ratio in ratios:
        print(ratio, flush=True)
        held &= ratio.holds
    return held


def data_folder(name: str) -> Path:
    if not (DATA / name).is_dir():
        raise Skipped(f"there is no folder {DATA / name}; set VCG_TEST_DATA")
    return DATA / name


def least_seconds(*works, repeats: int) -> list[float]:
    """Return the least processor time of each; they take turns, after a turn to warm up."""
    times = [[] for _ in works]
    for _ in range(1 + repeats):
        for work, own in zip(works, times, strict=True):
            start = time.process_time()
            work()
            own.append(time.process_time() - start)
    return [min(own[1:]) for own in times]
