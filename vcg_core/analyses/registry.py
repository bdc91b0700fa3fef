"""The analyses by name. Listing them imports none."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Analysis:
    """A module with `Params`, `Result` and `run(beats, selection, params, progress)`.

    Each field of `Params` has the metadata "flag" and "help", and a number also "least", "most".
    """

    name: str
    summary: str
    module: str

    def load(self) -> ModuleType:
        """Import the module."""
        return import_module(self.module)


ANALYSES = {
    name: Analysis(name, summary, f"vcg_core.analyses.{name}")
    for name, summary in (
        ("plane", "Fits a plane to each loop, and measures how far loops are turned."),
        ("hea", "Follows the normal of a plane fitted in a span that slides along the loop."),
        ("surface", "Fits a bilinear surface to each loop, weighted by the magnitude."),
        ("peaks", "Finds each beat's peaks, and groups those of many beats into clouds."),
        ("dtw", "Warps beats onto each other in time, and gives the distance that remains."),
    )
}
