"""The raw and the filtered lead overlaid, in time and as spectra."""

import numpy as np

from vcg_app.scene.charts.chart import Chart, charts_frame, curves, range_of
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import load_theme, rgba
from vcg_app.state.document import Document, strip_lead
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import Recording

_SHOWN_S, _SPECTRUM_S, _MAX_HZ = 2.0, 10.0, 160.0
_FLOOR_DB = -110.0


def filter_preview_frame(
    document: Document,
    workspace: Workspace,
    filtered: Recording,
    filtered_start: int,
    width: float,
    height: float,
) -> Frame:
    """Draw 2 s from just before the first selected beat, above the spectrum of 10 s.

    For a long recording, `filtered` is the part in the rhythm strip, which may lack that beat.
    """
    theme, found = load_theme(workspace.theme), document.beats
    lead, fs_hz = strip_lead(document, workspace.plots.strip_lead), found.fs_hz
    first = next((beat for beat in workspace.selection.beats if isinstance(beat, int)), None)
    start = max(int(found.sample[first - 1]) - round(0.5 * fs_hz), 0) if first else 0
    if not 0 <= start - filtered_start < filtered.n_samples - 1:
        start = filtered_start + filtered.n_samples // 2
    at, length = start - filtered_start, max(round(_SPECTRUM_S * fs_hz), 2)
    filtered_mv = filtered.read(at, at + length, [lead])[:, 0]
    raw_mv = document.unfiltered(start, start + len(filtered_mv)).lead(lead)
    both_mv = np.array([raw_mv, filtered_mv])
    shown_mv = both_mv[:, : max(round(_SHOWN_S * fs_hz), 2)]
    shown_mv = shown_mv - np.median(np.nan_to_num(shown_mv), axis=1, keepdims=True)
    time_s = (start + np.arange(shown_mv.shape[1])) / fs_hz
    colors = np.array([rgba(theme.muted, 0.8), rgba(theme.accent)])[:, None]
    in_time = Chart(
        title=f"Lead {lead}, mV",
        x_title="Time, s",
        x_range=(time_s[0], time_s[0] + _SHOWN_S),
        y_range=range_of(shown_mv),
        shapes=(curves(time_s, shown_mv, colors, 1.0),),
        legend=(("raw", theme.muted), ("as shown", theme.accent)),
    )
    frequency_hz, level_db = _spectra(both_mv, fs_hz)
    spectrum = Chart(
        title="Power, dB of 1 mV²/Hz",
        x_title="Frequency, Hz",
        x_range=(0, min(fs_hz / 2, _MAX_HZ)),
        y_range=range_of(level_db),
        shapes=(curves(frequency_hz, level_db, colors, 1.2),),
    )
    return charts_frame([in_time, spectrum], width, height, theme)


def _spectra(both_mv: Floats, fs_hz: float) -> tuple[Floats, Floats]:
    """Average the periodograms of one-second pieces (Bartlett's method, with a Hann window)."""
    length = min(max(round(fs_hz), 4), both_mv.shape[1])
    whole = both_mv.shape[1] // length * length
    pieces_mv = np.nan_to_num(both_mv[:, :whole]).reshape(2, -1, length)
    taper = np.hanning(length + 2)[1:-1]
    spectra = np.fft.rfft((pieces_mv - pieces_mv.mean(axis=-1, keepdims=True)) * taper)
    power = 2 * (np.abs(spectra) ** 2).mean(axis=1) / (fs_hz * (taper**2).sum())
    frequency_hz = np.fft.rfftfreq(length, 1 / fs_hz).astype(np.float64)
    kept = frequency_hz <= _MAX_HZ
    return frequency_hz[kept], 10 * np.log10(np.maximum(power[:, kept], 10 ** (_FLOOR_DB / 10)))
