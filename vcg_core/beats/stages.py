"""Progress through one stage of a longer piece of work."""

from vcg_core.model.progress import Progress


def stage(whole: Progress, start: float, end: float) -> Progress:
    """Return a token whose 0 to 1 is `start` to `end` of `whole`, and which stops with it."""
    return Progress(lambda share: whole.report(start + share * (end - start)))
