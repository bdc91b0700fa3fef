"""The import path under which these two functions were released."""

from vcg_core.analyses.waves.beats import as_corrections, delineated_marks

__all__ = ["as_corrections", "delineated_marks"]
