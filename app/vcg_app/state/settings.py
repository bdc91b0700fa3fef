"""What the window remembers between runs, as a versioned JSON file."""

from contextlib import suppress
from dataclasses import dataclass, replace

import msgspec

from vcg_app.state.folders import settings_path
from vcg_app.state.view_settings import ThemeName
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError

VERSION = 1
_MAX_RECENT = 10


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The stored settings. `geometry` and `docks` are Qt's own encodings."""

    version: int = VERSION
    theme: ThemeName = "dark"
    hide_identity: bool = False
    tab: str | None = "findings"  # the feature whose tab was open; None is the Style tab
    recent: tuple[str, ...] = ()
    geometry: bytes = b""
    docks: bytes = b""
    split_px: tuple[int, ...] = ()
    left_open: str | None = None  # what was being worked on; cleared on a normal exit

    def with_recent(self, path: str) -> "Settings":
        """Put a file or folder first among the recent ones."""
        return replace(self, recent=tuple(dict.fromkeys((path, *self.recent)))[:_MAX_RECENT])


def load_settings() -> Settings:
    """Read the settings; absent or damaged ones give the defaults."""
    try:
        return msgspec.json.decode(settings_path().read_bytes(), type=Settings)
    except (OSError, ValueError, msgspec.MsgspecError):
        return Settings()


def save_settings(settings: Settings) -> None:
    """Write the settings where that is possible, but never over those of a newer release."""
    with suppress(OSError, ValueError, KeyError, TypeError, msgspec.MsgspecError):
        if msgspec.json.decode(settings_path().read_bytes())["version"] > VERSION:
            return
    with suppress(OSError, WriteError):  # a read-only home is no reason to stop working
        settings_path().parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(settings_path()) as scratch:
            scratch.write_bytes(msgspec.json.encode(replace(settings, version=VERSION)))
