"""Compare groups of recordings: from a subjects table to tests, mean loops and a methods paragraph.

`docs/studies.md` has a worked study.
"""

from vcg_core.cohort.study.comparison import Comparison
from vcg_core.cohort.study.group_loops import GroupLoops
from vcg_core.cohort.study.patients import Design
from vcg_core.cohort.study.result import Result
from vcg_core.cohort.study.running import run

__all__ = ["Comparison", "Design", "GroupLoops", "Result", "run"]
