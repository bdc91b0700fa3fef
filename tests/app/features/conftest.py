from pathlib import Path

import pytest

from vcg_app.registry import FEATURES, Entry, register


@pytest.fixture
def toy(monkeypatch):
    """Registers the feature in `toy`; nothing else in the application knows of it."""
    monkeypatch.syspath_prepend(Path(__file__).parent)
    summary = "Says how far each loop reaches."
    register(Entry("reach", "Reach", summary, "Alt+9", group="Geometry", package="toy"))
    yield
    del FEATURES["reach"]
