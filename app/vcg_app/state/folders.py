"""The user's folders for settings, corrections, logs and downloads; VCG_HOME overrides them."""

import os
from pathlib import Path

from platformdirs import PlatformDirs

_PLATFORM = PlatformDirs("vcg-workbench", appauthor=False)


def settings_path() -> Path:
    """Where the settings are kept."""
    return (_inside_home("settings") or _PLATFORM.user_config_path) / "settings.json"


def corrections_folder() -> Path:
    """Where hand corrections are autosaved."""
    return _inside_home("corrections") or _PLATFORM.user_data_path / "corrections"


def saved_corrections() -> Path | None:
    """Return the corrections folder, once there is one."""
    folder = corrections_folder()
    return folder if os.path.isdir(folder) else None  # noqa: PTH112  (never raises)


def models_folder() -> Path:
    """Where the models that were trained in the window are kept."""
    return _inside_home("models") or _PLATFORM.user_data_path / "models"


def log_path() -> Path:
    """Where the details of errors go."""
    return (_inside_home("log") or _PLATFORM.user_log_path) / "vcg-workbench.log"


def cache_folder() -> Path:
    """Where downloaded recordings are kept."""
    return _inside_home("cache") or _PLATFORM.user_cache_path


def long_recordings_folder() -> Path:
    """Where the beats of long recordings are cached."""
    return cache_folder() / "long-recordings"


def working_folder() -> Path:
    """Where file dialogs start: the current folder, unless it is the root or is read-only."""
    here = Path.cwd()
    if here != Path(here.anchor) and os.access(here, os.W_OK):
        return here
    return _PLATFORM.user_documents_path if _PLATFORM.user_documents_path.is_dir() else Path.home()


def folder_of(file: Path | str | None) -> Path:
    """Where a file dialog starts: beside this file, if there is one."""
    return Path(file).parent if file else working_folder()


def _inside_home(name: str) -> Path | None:
    home = os.environ.get("VCG_HOME")
    return Path(home) / name if home else None
