"""Checks for spoilt signals. `docs/signal-checks.md` gives their methods and accuracy."""
