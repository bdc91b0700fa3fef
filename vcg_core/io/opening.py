"""How a recording is opened with its hand corrections, in the window, a command or a cohort."""

import os
from dataclasses import dataclass
from pathlib import Path

from vcg_core.io.registry import read
from vcg_core.io.stored.corrections import load_corrections
from vcg_core.model.arguments import convert_fields
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
from vcg_core.model.processing import Highpass, Lowpass, Notch, Origin, Processing, Transform
from vcg_core.model.recording import Recording


@dataclass(frozen=True, kw_only=True)
class OpenOptions:
    """The user's choices for opening a file. None leaves a choice to the file.

    Attributes
    ----------
    fs_hz, unit, leads, gain
        What the file does not state; see `read`.
    transform, axes
        Where X, Y, Z come from; see `Processing`.
    origin
        The zero level. None takes the one in the recording's corrections, or else "flat".
    highpass, lowpass, notch
        The filters; see `Processing`. None takes the standard one.
    corrections
        A folder of hand corrections, as `save_corrections` writes it.
    """

    fs_hz: float | None = None
    unit: str | None = None
    leads: tuple[str, ...] | None = None
    gain: float | None = None
    transform: Transform | None = None
    axes: tuple[str, str, str] | None = None
    origin: Origin | None = None
    highpass: Highpass | None = None
    lowpass: Lowpass | None = None
    notch: Notch | None = None
    corrections: Path | None = None

    def __post_init__(self) -> None:
        convert_fields(self, "fs_hz", "unit", "gain", "transform", "origin", "corrections")

    def read(self, path: str | os.PathLike[str]) -> Recording:
        """Read a recording."""
        return read(path, fs_hz=self.fs_hz, unit=self.unit, leads=self.leads, gain=self.gain)

    def identity(self, checksum: str, electrodes: tuple[tuple[str, str], ...]) -> object:
        """Return all that decides the samples of a file that is read with these options."""
        return checksum, self.fs_hz, self.unit, self.leads, self.gain, electrodes

    def corrections_for(self, checksum: str | None) -> Corrections:
        """Return the corrections of the recording with this checksum; empty if it has none."""
        if self.corrections and not self.corrections.is_dir():
            raise ReadError(
                f"The corrections folder {self.corrections} does not exist; check its name."
            )
        if self.corrections and checksum:
            return load_corrections(self.corrections, checksum)
        return Corrections()

    def processing(
        self, corrections: Corrections | None = None, saved: Processing | None = None
    ) -> Processing:
        """Return how beats are found. The options win over corrections, and those over `saved`."""
        corrections, saved = corrections or Corrections(), saved or Processing()
        return Processing(
            transform=self.transform or saved.transform,
            axes=self.axes or saved.axes,
            origin=self.origin or corrections.origin or saved.origin,
            highpass=saved.highpass if self.highpass is None else self.highpass,
            lowpass=saved.lowpass if self.lowpass is None else self.lowpass,
            notch=saved.notch if self.notch is None else self.notch,
        )
