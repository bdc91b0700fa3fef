import pytest

from release import app_access, study
from release.study import RELEASES


@pytest.fixture(scope="session")
def study_folders(tmp_path_factory):
    folders = {release: tmp_path_factory.mktemp(release.name) for release in RELEASES}
    for release, folder in folders.items():
        study.set_up(release / "files", folder)
    return folders


@pytest.fixture
def in_study(release, study_folders, monkeypatch):
    """Work among copies of a release's stored files."""
    monkeypatch.chdir(study_folders[release])


@pytest.fixture(scope="session")
def qapp():
    """Start Qt first, as the application that a picture verb starts cannot show a window."""
    return app_access.start_qt()
