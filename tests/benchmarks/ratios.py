"""What every speed benchmark reports: a figure beside its peer, and the limit that it must keep."""

from collections.abc import Iterable
from dataclasses import dataclass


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
