import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it


@pytest.fixture(scope="session")
def data_folder():
    """The public reference recordings; a test that needs them is skipped where they are absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("VCG_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no reference recordings; point VCG_TEST_DATA at them")
    return folder


@pytest.fixture(scope="session", autouse=True)
def shared_home(tmp_path_factory):
    """Like `own_home`, for the fixtures that outlive one test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VCG_HOME", str(tmp_path_factory.mktemp("shared_home")))
        patch.delenv("VCG_CACHE_GB", raising=False)
        yield


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's settings, log or cache."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("VCG_HOME", str(home))
    return home
