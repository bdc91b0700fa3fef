"""Finds ventricular fibrillation and flutter: a large, fast oscillation without beats.

Only windows that lack conducted beats are read. An episode needs one window that is clearly an
oscillation, and spreads over the neighbouring windows that resemble one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.analyses.rhythm.spans import NO_SPANS, covered, union
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.progress import Progress
from vcg_core.preprocessing.gaps import runs

_WINDOW_S, _MAX_WINDOWS = 4, 300  # one starts every second; this many are read at once
_COARSE_HZ = 60.0  # the signal is averaged down to between this rate and twice it
_MIN_CONDUCTED_RR_S = 0.33  # faster beats may be the waves of flutter, whatever their kind
_ALL_HZ, _BAND_HZ = (0.9, 30.0), (1.7, 10.0)
_PEAK_WIDTH = (0.75, 1.3)  # times the peak's frequency
_SLOW_HZ = 2.6  # below this, an oscillation is as likely to be motion
_PURE_HZ, _FLUTTER_HZ = 3.0, 4.0
_QRS_KURTOSIS, _QRS_MV = 5.5, 0.04  # a lead with sharp complexes on a baseline
_SHARP_HZ, _NOTCH_MV, _NOTCH_RATIO = 11.0, 0.1, 3.5  # a notch is that many times the RMS
_MIN_CHAOTIC_WINDOWS = 4
_MAX_BREAK_S = 6.0  # within one episode, as during a shock or an artefact


@dataclass(frozen=True, eq=False)
class _Windows:
    """Per window, of the lead with the most power in `_BAND_HZ`.

    The fields `in_…` are shares of the power. The kurtosis is 1.5 for a sine, 3 for noise and far
    more for an ECG. `has_qrs` says whether any lead has sharp complexes, and `has_notches` whether
    they ride on its waves, as they do in a tremor.
    """

    rms_mv: Floats
    peak_hz: Floats
    in_band: Floats
    in_fast_band: Floats
    in_peak: Floats
    kurtosis: Floats
    has_qrs: Bools
    has_notches: Bools


def ventricular_fibrillation(beats: Beats, progress: Progress) -> tuple[Ints, Ints]:
    """Return the spans of ventricular fibrillation or flutter, and those of a tremor like it."""
    fs_hz, n_samples = beats.fs_hz, beats.signals.n_samples
    if fs_hz < 2 * _BAND_HZ[1]:
        return NO_SPANS, NO_SPANS
    factor = max(1, int(fs_hz / _COARSE_HZ))
    hop = round(fs_hz / factor) * factor
    starts = np.arange(0, n_samples - _WINDOW_S * hop + 1, hop)
    windows = np.column_stack([starts, starts + _WINDOW_S * hop - 1])
    conducted = _conducted(beats)
    suspect = _count(conducted, windows) < 2
    if isinstance(paused := beats.signals.samples, PausedSamples):
        suspect &= covered(paused.strips(), starts, starts) > 0
    clear, alike, notched = np.zeros((3, len(starts)), dtype=bool)
    for first, stop in runs(suspect).tolist():
        for row in range(first, stop, _MAX_WINDOWS):
            part = slice(row, min(row + _MAX_WINDOWS, stop))
            measured = _measure(beats, starts[row], windows[part][-1, 1] + 1, factor, hop)
            clear[part], alike[part] = _judge(
                measured, _count(beats.sample, windows[part]), len(conducted) > 0
            )
            notched[part] = measured.has_notches
            progress.report(part.stop / len(starts))
    if not clear.any():
        return NO_SPANS, NO_SPANS
    notched &= clear | alike
    found = union(windows[clear | alike], reach=round(_MAX_BREAK_S * fs_hz))
    found = found[_count(starts[clear], found) > 0]
    is_tremor = 2 * _count(starts[notched], found) > _count(starts[clear | alike], found)
    found = _between_beats(found, conducted, beats.sample, n_samples, fs_hz)
    return union(found[~is_tremor]), union(found[is_tremor])


def _conducted(beats: Beats) -> Ints:
    """Return the R peaks of the beats that rule out fibrillation around them."""
    apart = np.diff(beats.sample, prepend=-np.inf, append=np.inf)
    slow = np.maximum(apart[:-1], apart[1:]) >= _MIN_CONDUCTED_RR_S * beats.fs_hz
    kind = beats.kind
    usual = beats.dominant | (kind == "normal") | (kind == "supraventricular") | (kind == "paced")
    return np.asarray(beats.sample[usual & slow])


def _count(samples: Ints, spans: Ints) -> Ints:
    return np.searchsorted(samples, spans[:, 1], "right") - np.searchsorted(samples, spans[:, 0])


def _measure(beats: Beats, start: int, stop: int, factor: int, hop: int) -> _Windows:
    leads_mv = beats.signals.read(start, stop).T
    coarse_mv = np.add.reduce([leads_mv[:, at::factor] for at in range(factor)]) / factor
    coarse_mv[~np.isfinite(coarse_mv)] = 0
    length = _WINDOW_S * hop // factor
    windows_mv = sliding_window_view(coarse_mv, length, axis=1)[:, :: hop // factor]
    hz = np.fft.rfftfreq(length, factor / beats.fs_hz)
    spectra = np.fft.rfft(windows_mv) * (hz <= _ALL_HZ[1])
    spectra[..., 0] = 0
    waves_mv = np.fft.irfft(spectra * np.clip(hz - _ALL_HZ[0], 0, 1), length)
    squares = waves_mv * waves_mv
    variance = squares.mean(axis=-1) + 1e-12
    kurtosis = np.vecdot(squares, squares) / length / variance**2
    edge = length // 16  # the transform joins the window's ends in a step
    sharp = (
        np.fft.irfft(spectra * np.clip((hz - _SHARP_HZ) / 4, 0, 1), length)[..., edge:-edge] ** 2
    )
    tallest = [part.max(axis=-1) for part in np.array_split(sharp, 3, axis=-1)]
    floor = np.maximum(_NOTCH_RATIO**2 * sharp.mean(axis=-1), _NOTCH_MV**2)
    # This is the spectrum under a Hann window, which keeps a drift out of the band.
    power = np.abs(2 * spectra[..., 1:-1] - spectra[..., :-2] - spectra[..., 2:]) ** 2
    hz = hz[1:-1]
    power[..., hz < _ALL_HZ[0]] = 0
    band = power @ ((hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1]))
    best = band.argmax(axis=0), np.arange(band.shape[1])
    power = power[best]
    total, peak_hz = power.sum(axis=1) + 1e-12, hz[power.argmax(axis=1)]
    near = (hz > _PEAK_WIDTH[0] * peak_hz[:, None]) & (hz < _PEAK_WIDTH[1] * peak_hz[:, None])
    return _Windows(
        rms_mv=np.sqrt(variance[best]),
        peak_hz=peak_hz,
        in_band=band[best] / total,
        in_fast_band=power @ ((hz >= _SLOW_HZ) & (hz <= _BAND_HZ[1])) / total,
        in_peak=np.vecdot(power, near) / total,
        kurtosis=kurtosis[best],
        has_notches=(np.minimum.reduce(tallest) > floor).any(axis=0),
        has_qrs=((kurtosis > _QRS_KURTOSIS) & (variance > _QRS_MV**2)).any(axis=0),
    )


def _judge(windows: _Windows, n_beats: Ints, has_rhythm: bool) -> tuple[Bools, Bools]:
    """Mark the windows that clearly oscillate, and those that may."""
    peak_hz, rms_mv, kurtosis = windows.peak_hz, windows.rms_mv, windows.kurtosis
    beats_per_wave = n_beats / (_WINDOW_S * peak_hz)
    # An artefact in one lead leaves beats that can be seen in another.
    possible = (peak_hz >= _BAND_HZ[0]) & (peak_hz <= _BAND_HZ[1])
    possible &= ~(windows.has_qrs & (n_beats >= 2))
    fast = (peak_hz >= _SLOW_HZ) & (windows.in_peak >= 0.7) & (kurtosis < 3.2) & (rms_mv >= 0.1)
    # A slow sine is flutter only in a recording that is an ECG elsewhere, and not a pulse wave.
    slow = has_rhythm & (windows.in_peak >= 0.88) & (kurtosis < 2.1) & (rms_mv >= 0.3)
    clear = (fast | slow) & (windows.in_band >= 0.85)
    # With a beat found on each wave it is tachycardia, unless it is very fast or a pure sine.
    pure = (peak_hz >= _PURE_HZ) & (windows.in_band >= 0.985) & (kurtosis < 2.5)
    is_flutter = ((peak_hz >= _FLUTTER_HZ) | pure) & (windows.in_peak >= 0.83)
    clear &= (beats_per_wave < 0.5) | is_flutter
    # Chaotic fibrillation has no one frequency, so it must fill the band for longer.
    chaotic = (windows.in_fast_band >= 0.8) & (kurtosis < 3.5) & (rms_mv >= 0.1) & (n_beats == 0)
    for first, stop in runs(chaotic, _MIN_CHAOTIC_WINDOWS):
        clear[first:stop] = True
    alike = (windows.in_band >= 0.65) & (kurtosis < 4.5) & (rms_mv >= 0.05)
    alike &= (beats_per_wave < 0.75) | (peak_hz >= _FLUTTER_HZ) | (windows.in_band >= 0.985)
    return clear & possible, alike & possible


def _between_beats(
    found: Ints, conducted: Ints, sample: Ints, n_samples: int, fs_hz: float
) -> Ints:
    """Move each end inside the conducted beats near it, or else out to a beat that is close."""
    reach = round(_WINDOW_S / 2 * fs_hz)
    inner, edges = found + np.array([reach, -reach]), np.concatenate([[-1], sample, [n_samples]])
    before = edges[np.searchsorted(edges, found[:, 0]) - 1] + 1
    after = edges[np.searchsorted(edges, found[:, 1], "right")] - 1
    start = np.where(found[:, 0] - before < reach, before, found[:, 0])
    end = np.where(after - found[:, 1] < reach, after, found[:, 1])
    edges = np.concatenate([[-1], conducted, [n_samples]])
    start = np.maximum(start, edges[np.searchsorted(edges, inner.min(axis=1)) - 1] + 1)
    end = np.minimum(end, edges[np.searchsorted(edges, inner.max(axis=1), "right")] - 1)
    return np.column_stack([start, end])
