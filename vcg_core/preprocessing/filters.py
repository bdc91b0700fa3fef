"""The filters that precede every measurement. None of them delays the signal.

The high-pass and the denoising follow the formulas of BRAVEHEART (Stabenau and Waks 2023), whose
normal limits hold only for signals filtered this way. They take one lead or (lead, sample),
without gaps.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pywt

from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Floats32
from vcg_core.model.processing import Lowpass, Processing
from vcg_core.model.progress import Progress
from vcg_core.model.samples import Samples, chunks
from vcg_core.model.scratch import ScratchSamples, as_stored
from vcg_core.model.threads import in_order
from vcg_core.preprocessing.gaps import interpolate_gaps
from vcg_core.preprocessing.hum import decision_length, remove_hum
from vcg_core.preprocessing.inspection import Inspection
from vcg_core.preprocessing.resampling import interpolate, means_between

HIGH_PASS_HZ = 500 / 2**11
_COARSE_HZ, _COARSE_LEVELS = 500 / 2**4, 6  # the grid for the baseline at other sampling rates
_DB4 = pywt.Wavelet("db4")
_DENOISE_BLOCK_S = 10.0
_MAD_PER_SD = 0.6745  # of a normal distribution
_BATCH_SAMPLES = 1 << 16  # short leads are filtered together, as many as stay in the cache
_STANDARD = Processing()


@dataclass(frozen=True, eq=False)
class Filtered:
    """Filtered leads shaped (sample, lead), NaN where the input was, and the filters' names."""

    samples_mv: Floats
    band: str


def filter_leads(
    samples_mv: Floats,
    fs_hz: float,
    progress: Progress | None = None,
    processing: Processing = _STANDARD,
) -> Filtered:
    """Remove baseline wander, mains hum and high-frequency noise from each lead."""
    filtered_mv = np.empty(samples_mv.shape, order="F")
    notches_hz: set[int] = set()
    count, leads = samples_mv.shape
    step = max(1, _BATCH_SAMPLES // count)

    def clean(first: int) -> tuple[Floats, list[int]]:
        clean_mv = np.array(samples_mv[:, first : first + step].T, order="C")
        missing = ~np.isfinite(clean_mv)
        for row in np.flatnonzero(missing.any(axis=1)):
            clean_mv[row] = interpolate_gaps(clean_mv[row], missing[row])
        if processing.highpass == "on":
            clean_mv = high_pass(clean_mv, fs_hz)
        clean_mv, found_hz = remove_hum(clean_mv, fs_hz, processing.notch)
        clean_mv = _low_pass(clean_mv, fs_hz, processing.lowpass)
        clean_mv[missing] = np.nan
        return clean_mv, found_hz

    for first, (clean_mv, found_hz) in in_order(clean, range(0, leads, step)):
        filtered_mv.T[first : first + step] = clean_mv
        notches_hz.update(found_hz)
        if progress is not None:
            progress.report(min(first + step, leads) / leads)
    return Filtered(filtered_mv, describe_filters(fs_hz, notches_hz, processing))


def filter_long(
    samples: Samples, inspection: Inspection, progress: Progress, processing: Processing = _STANDARD
) -> tuple[ScratchSamples, str]:
    """Do the work of `filter_leads` in chunks, without the idle stretches; return leads and band.

    Each filter works on a grid of its own: the wavelet's decimation, and the blocks of 10 s in
    which hum and noise are estimated. A chunk is widened to whole cells of each grid in turn, so
    that it comes out as it would in the whole recording.
    """
    (count, leads), fs_hz = samples.shape, inspection.fs_hz
    filtered, baseline = ScratchSamples(count, leads), Baseline(count, fs_hz)
    notches_hz: set[int] = set()

    def clean(chunk: tuple[int, int]) -> Floats32:
        start, stop = chunk
        for_denoise = _whole_cells(range(start, stop), denoise_block(fs_hz), count)
        for_notch = _whole_cells(for_denoise, decision_length(fs_hz), count)
        for_baseline = baseline.reach(for_notch)
        first = max(0, for_baseline.start - inspection.margin)
        raw = range(first, min(for_baseline.stop + inspection.margin, count))
        part_mv = inspection.active(samples, raw.start, raw.stop, range(leads))
        own_mv = part_mv[_within(range(start, stop), raw)]
        for column, lead_mv in enumerate(part_mv.T):
            missing = np.isnan(own_mv[:, column])
            if missing.all():
                continue
            inspection.fill_gap_ends(lead_mv, first, samples, column)
            clean_mv = interpolate_gaps(lead_mv, np.isnan(lead_mv))[_within(for_baseline, raw)]
            if processing.highpass == "on":
                clean_mv = baseline.remove(clean_mv, for_notch)
            else:
                clean_mv = clean_mv[_within(for_notch, for_baseline)]
            clean_mv, found_hz = remove_hum(clean_mv, fs_hz, processing.notch)
            notches_hz.update(found_hz)
            clean_mv = _low_pass(
                clean_mv[_within(for_denoise, for_notch)], fs_hz, processing.lowpass
            )
            own_mv[:, column] = clean_mv[_within(range(start, stop), for_denoise)]
            own_mv[missing, column] = np.nan
        return as_stored(own_mv)

    for (start, stop), cleaned_mv in in_order(clean, chunks(0, count, leads)):
        filtered.write(start, cleaned_mv)
        progress.report(stop / count)
    return filtered, describe_filters(fs_hz, notches_hz, processing)


def _whole_cells(wanted: range, cell: int, count: int) -> range:
    """Add a margin of 1.1 cells and round outwards; the last cell includes the remainder."""
    margin = cell + cell // 10
    start = max(0, (wanted.start - margin) // cell * cell)
    stop = -(-(wanted.stop + margin) // cell) * cell
    return range(start, stop if stop + cell < count else count)


def _within(inner: range, outer: range) -> slice:
    return slice(inner.start - outer.start, inner.stop - outer.start)


def describe_filters(fs_hz: float, notches_hz: set[int], processing: Processing = _STANDARD) -> str:
    """Describe the filters that run at this sampling rate."""
    lowpass = processing.lowpass
    low = f"{HIGH_PASS_HZ:.2f}" if processing.highpass == "on" else "0"
    parts = [f"{low}–{fs_hz / 2 if isinstance(lowpass, str) else min(lowpass, fs_hz / 2):.0f} Hz"]
    if lowpass == "denoise" and (levels := _denoise_levels(fs_hz)):
        parts.append(f"denoised above {fs_hz / 2 ** (levels + 1):.0f} Hz")
    if notches_hz:
        parts.append(f"{'/'.join(map(str, sorted(notches_hz)))} Hz notch")
    return ", ".join(parts)


def high_pass(lead_mv: Floats, fs_hz: float) -> Floats:
    """Subtract the db4 approximation below 0.24 Hz.

    The published filter exists only at 500 Hz times a power of two. At other rates the baseline
    is found on such a grid and interpolated, so that the cut-off never depends on the rate.
    """
    count = lead_mv.shape[-1]
    return Baseline(count, fs_hz).remove(lead_mv, range(count))


class Baseline:
    """Applies `high_pass` to any stretch of a lead of `count` samples, as if to the whole lead."""

    def __init__(self, count: int, fs_hz: float) -> None:
        """Lay the grid of cells on which the wavelet works."""
        levels = math.log2(fs_hz / HIGH_PASS_HZ) - 1
        self._exact = levels >= 1 and abs(levels - round(levels)) < 0.01
        self._levels = round(levels) if self._exact else _COARSE_LEVELS
        self._count = count
        self._cells = count if self._exact else max(1, round(count * _COARSE_HZ / fs_hz))
        self._cell_samples = count / self._cells

    def reach(self, wanted: range) -> range:
        """Return the samples that the baseline of `wanted` depends on."""
        first, last = self._cells_for(wanted)
        stop = min(math.ceil(last * self._cell_samples), self._count)
        return range(int(first * self._cell_samples), stop)

    def remove(self, lead_mv: Floats, wanted: range) -> Floats:
        """Return the samples `wanted` without their baseline; `lead_mv` holds their `reach`."""
        start = self.reach(wanted).start
        own = slice(wanted.start - start, wanted.stop - start)
        if self._exact:
            return lead_mv[..., own] - _approximation(lead_mv, self._levels)[..., own]
        first, last = self._cells_for(wanted)
        edges = np.arange(first, last + 1) * self._cell_samples - start
        coarse_mv = _approximation(means_between(lead_mv, edges), self._levels)
        centres = (edges[:-1] + edges[1:] - 1) / 2
        return lead_mv[..., own] - interpolate(np.arange(own.start, own.stop), centres, coarse_mv)

    def _cells_for(self, wanted: range) -> tuple[int, int]:
        """Widen by the wavelet's support, in whole decimation steps so that its phase is kept."""
        step = 2**self._levels
        first = max(0, int(wanted.start / self._cell_samples) - 8 * step)
        spare = max(0, self._cells - math.ceil(wanted.stop / self._cell_samples) - 8 * step)
        return first // step * step, self._cells - spare // step * step


def _approximation(lead_mv: Floats, levels: int) -> Floats:
    count = lead_mv.shape[-1]
    if count <= min(8 * 2**levels, _BATCH_SAMPLES):
        analysis, synthesis = _approximation_matrices(count, levels)
        return np.asarray(lead_mv @ analysis.T @ synthesis)
    if lead_mv.ndim > 1:
        return np.array([_approximation(each, levels) for each in lead_mv])
    pad, lengths = _pad_and_lengths(count, levels)
    part = _mirrored(lead_mv, pad)
    for _ in lengths[1:]:
        part = pywt.downcoef("a", part, _DB4, mode="symmetric")
    return _synthesis(part, lengths)[pad : pad + count]


def _pad_and_lengths(count: int, levels: int) -> tuple[int, list[int]]:
    """Return the mirrored samples at each end, and the padded length at each level."""
    # BRAVEHEART mirrors the whole lead on both sides. Only the wavelet's support matters, as long
    # as the padding keeps the phase of the decimation.
    pad = min(count, 8 * 2**levels + count % 2**levels)
    lengths = [count + 2 * pad]
    for _ in range(levels):
        lengths.append(pywt.dwt_coeff_len(lengths[-1], _DB4, "symmetric"))
    return pad, lengths


def _synthesis(part: Floats, lengths: list[int]) -> Floats:
    for length in lengths[-2::-1]:
        part = pywt.idwt(part, None, _DB4, mode="symmetric")[..., :length]
    return part


@lru_cache(maxsize=4)
def _approximation_matrices(count: int, levels: int) -> tuple[Floats, Floats]:
    """Return both halves of `_approximation` as (coefficient, sample); a short lead has few."""
    pad, lengths = _pad_and_lengths(count, levels)
    synthesis = _synthesis(np.eye(lengths[-1]), lengths)[:, pad : pad + count]
    used = np.flatnonzero(synthesis.any(axis=1))
    rows = list(np.eye(lengths[-1])[used])
    overhang = _DB4.dec_len - 2
    # Run the analysis backwards; a mirrored sample gives its weight to its original.
    for length in lengths[-2::-1]:
        rows = [pywt.upcoef("a", row, _DB4) for row in rows]
        mirrored = (overhang, len(rows[0]) - overhang - length)
        original = np.pad(np.arange(length), mirrored, mode="symmetric")
        rows = [np.bincount(original, row) for row in rows]
    original = np.pad(np.arange(count), pad, mode="symmetric")
    return np.array([np.bincount(original, row) for row in rows]), synthesis[used]


def _low_pass(lead_mv: Floats, fs_hz: float, lowpass: Lowpass) -> Floats:
    """Denoise, or apply a second-order Butterworth filter forwards and backwards."""
    if isinstance(lowpass, str):
        return denoise(lead_mv, fs_hz) if lowpass == "denoise" else lead_mv
    if lowpass >= fs_hz / 2:
        return lead_mv
    from scipy.signal import butter, sosfiltfilt

    # Each pass is designed for a higher cut-off, so that both together lose 3 dB at `lowpass`.
    warped = math.tan(math.pi * lowpass / fs_hz) / (math.sqrt(2) - 1) ** 0.25
    sections = butter(2, 2 * math.atan(warped) / math.pi, output="sos")
    padding = min(lead_mv.shape[-1] - 1, 100)
    return np.asarray(sosfiltfilt(sections, lead_mv, padlen=padding), float)


def denoise_block(fs_hz: float) -> int:
    """Return the length in samples of the blocks that each have their own noise threshold."""
    return max(1, round(_DENOISE_BLOCK_S * fs_hz))


def denoise(lead_mv: Floats, fs_hz: float) -> Floats:
    """Soft-threshold the undecimated sym4 details above about 60 Hz, which keeps sharp peaks.

    Departures from BRAVEHEART: the ends are mirrored and not wrapped round; a level's threshold
    is that of the same band at 500 Hz; and a long lead gets a threshold for every 10 s.
    """
    count, block = lead_mv.shape[-1], denoise_block(fs_hz)
    blocks = max(1, count // block)
    log_count = math.log(max(2.0, 500 * min(count, block) / fs_hz))
    clean_mv = lead_mv.copy()
    for level, kernel in enumerate(_detail_kernels(_denoise_levels(fs_hz))):
        reach = len(kernel) - 1
        detail = quick.correlate(_mirrored(lead_mv, reach), kernel[::-1])
        sizes = np.abs(detail[..., reach // 2 :][..., : min(count, blocks * block)])
        sizes = sizes.reshape(*lead_mv.shape[:-1], blocks, -1)
        sizes.partition(middle := sizes.shape[-1] // 2)
        noise = sizes[..., middle] / _MAD_PER_SD
        limit = noise * math.sqrt(4 * log_count / (2 ** (level + 1) * 500 / fs_hz))
        if blocks > 1:
            last = detail.shape[-1] - (blocks - 1) * block
            limit = np.repeat(limit, [block] * (blocks - 1) + [last], axis=-1)
        # The transform is a tight frame, so what thresholding removes can be rebuilt by itself.
        clean_mv -= quick.correlate(detail.clip(-limit, limit, out=detail), kernel)
    return clean_mv


def _mirrored(lead_mv: Floats, reach: int) -> Floats:
    if not 0 < reach <= lead_mv.shape[-1]:  # otherwise concatenating is quicker
        return np.pad(lead_mv, [(0, 0)] * (lead_mv.ndim - 1) + [(reach, reach)], mode="symmetric")
    ends_mv = lead_mv[..., reach - 1 :: -1], lead_mv[..., : -reach - 1 : -1]
    return np.concatenate([ends_mv[0], lead_mv, ends_mv[1]], axis=-1)


@cache
def _detail_kernels(levels: int) -> tuple[Floats, ...]:
    wavelet = pywt.Wavelet("sym4")
    low, high = np.array([wavelet.dec_lo, wavelet.dec_hi]) / math.sqrt(2)
    kernels, smoothing = [], np.ones(1)
    for level in range(levels):
        kernels.append(np.convolve(smoothing, _dilate(high, 2**level)))
        smoothing = np.convolve(smoothing, _dilate(low, 2**level))
    return tuple(kernels)


def _denoise_levels(fs_hz: float) -> int:
    return max(0, math.floor(math.log2(fs_hz / 120)))


def _dilate(kernel: Floats, step: int) -> Floats:
    dilated = np.zeros((len(kernel) - 1) * step + 1)
    dilated[::step] = kernel
    return dilated
