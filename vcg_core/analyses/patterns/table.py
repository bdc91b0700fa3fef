"""Re-exports the builders of the sample table."""

from vcg_core.analyses.patterns.sample_table import in_thesis_band, sample_table

__all__ = ["in_thesis_band", "sample_table"]
