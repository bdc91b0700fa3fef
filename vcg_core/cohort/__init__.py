"""Measure many recordings into one table. A file that fails gets a row with its error."""

from vcg_core.cohort.cluster import Cluster
from vcg_core.cohort.journal import Journal
from vcg_core.cohort.outcome import Outcome
from vcg_core.cohort.runner import measure_cohort
from vcg_core.cohort.tasks import Options, find_files
from vcg_core.cohort.workers import Processes

__all__ = ["Cluster", "Journal", "Options", "Outcome", "Processes", "find_files", "measure_cohort"]
