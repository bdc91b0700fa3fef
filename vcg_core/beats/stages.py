"""Re-exports `stage`, which lives beside `Progress`."""

from vcg_core.model.progress import stage

__all__ = ["stage"]
