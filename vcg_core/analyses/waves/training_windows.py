"""Turns marked waves into the windows that the networks train on.

The paper presents each mark once, whole. In use, the networks see windows of every width, off
centre and from other hearts, so here each mark yields many randomly altered windows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.waves.inputs import (
    CHUNK_TICKS,
    QRS_SLOPE,
    TICK_HZ,
    WindowInputs,
    read_slopes,
)
from vcg_core.model.arrays import Floats, Floats32, Ints
from vcg_core.model.marks import WAVES, Wave, WaveMark
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Tabular

MIN_MARK_MS = 12.0
MAX_MARK_MS: dict[Wave, float] = {"qrs": 400.0, "p_t": 700.0, "nothing": 10_000.0}

_CONTEXT_TICKS = 100  # on each side of a mark: half the widest window at the maximum stretch
_CENTRE_FRACTION = 0.6  # a window's centre lies in this middle part of its wave
_WIDTH_RATIOS = (0.5, 3.0)  # the preferred range of a window's width over its wave's length
_LOG_STRETCH_SD, _MAX_LOG_STRETCH, _LOG_GAIN_SD = 0.22, 0.55, 0.35
_INVERTED_FRACTION, _PHASE_SHIFTED_FRACTION, _PHASE_SD_RAD = 0.35, 0.5, 1.3
_TALL_FRACTION, _MAX_TALL_GAIN = 0.2, 6.0  # without these, every tall T wave is taken for a QRS
_HIGH_PASS_HZ = 10.0  # the shape of a QRS lies above it, but little of a P or T wave
_MAX_NOISE, _MAX_DRIFT = 0.02 * QRS_SLOPE, 0.007 * QRS_SLOPE


@dataclass(frozen=True, eq=False)
class Example(Tabular, facts="mark.lead samples=rise"):
    """One marked wave, cut out for training.

    Attributes
    ----------
    mark
        The marked stretch, with its label.
    rise
        The lead's normalised slope at 250 Hz, over the mark and 400 ms on each side.
    start, end
        The mark's bounds, as fractional indices into `rise`.
    """

    mark: WaveMark
    rise: Floats32
    start: float
    end: float


def cut_examples(
    recording: Recording, marks: Sequence[WaveMark], progress: Progress
) -> list[Example]:
    """Return an example for each mark that has a plausible length and lies on usable signal."""
    step = TICK_HZ / recording.fs_hz
    chunks: dict[tuple[str, int], list[WaveMark]] = {}
    for mark in marks:
        length_ms = (mark.end + 1 - mark.start) * 1000 / recording.fs_hz
        inside = mark.start >= 0 and mark.end < recording.n_samples
        if inside and MIN_MARK_MS <= length_ms <= MAX_MARK_MS.get(mark.wave, 0):
            chunks.setdefault((mark.lead, int(mark.start * step) // CHUNK_TICKS), []).append(mark)
    examples = []
    for number, ((lead, _), chunk) in enumerate(chunks.items()):
        progress.report(number / len(chunks))
        first = int(min(mark.start for mark in chunk) * step) - _CONTEXT_TICKS
        last = int(max(mark.end for mark in chunk) * step) + _CONTEXT_TICKS + 1
        slopes = read_slopes(recording, lead, first, last)
        for mark in chunk:
            start, end = mark.start * step - first, mark.end * step - first
            if slopes.known[int(start) : int(end) + 1].all():
                begin = int(start) - _CONTEXT_TICKS
                rise = slopes.rise[begin : int(end) + _CONTEXT_TICKS + 1].copy()
                examples.append(Example(mark, rise, start - begin, end - begin))
    return examples


def draw_windows(
    examples: Sequence[Example],
    widths: Sequence[int],
    n_sines: int,
    count: int,
    random: np.random.Generator,
    progress: Progress,
) -> tuple[list[Floats32], Ints]:
    """Return each network's inputs for `count` class-balanced random windows, and their classes."""
    offsets = np.cumsum([0] + [len(example.rise) for example in examples])
    starts = offsets[:-1] + [example.start for example in examples]
    lengths = np.array([max(example.end - example.start, 1) for example in examples])
    waves = np.array([WAVES.index(example.mark.wave) for example in examples])
    rise = np.concatenate([example.rise for example in examples])
    high_band = np.concatenate([_high_band(example.rise) for example in examples])
    weights = 1 / np.bincount(waves)[waves]
    drawn = random.choice(len(examples), count, p=weights / weights.sum())
    is_wave = waves[drawn] != WAVES.index("nothing")
    off_centre = random.uniform(-0.5, 0.5, count) * np.where(is_wave, _CENTRE_FRACTION, 1)
    centres = starts[drawn] + (0.5 + off_centre) * lengths[drawn]
    log_stretch = random.normal(0, _LOG_STRETCH_SD, count)
    stretch = np.exp(log_stretch.clip(-_MAX_LOG_STRETCH, _MAX_LOG_STRETCH))
    ratios = np.array(widths) / (stretch * lengths[drawn])[:, None]
    misfit = np.abs(np.log(ratios / ratios.clip(*_WIDTH_RATIOS))) * is_wave[:, None]
    chosen = (misfit + random.uniform(0, 0.01, misfit.shape)).argmin(axis=1)  # ties at random
    tall = (waves[drawn] == WAVES.index("p_t")) & (random.random(count) < _TALL_FRACTION)
    height = np.where(tall, random.uniform(1, _MAX_TALL_GAIN, count), 1).astype(np.float32)
    inputs, classes = [], []
    for number, width in enumerate(widths):
        progress.report(number / len(widths))
        if len(rows := np.flatnonzero(chosen == number)):
            at = centres[rows, None] + (np.arange(width) - (width - 1) / 2) / stretch[rows, None]
            high = _interpolate(high_band, at)
            windows = (_interpolate(rise, at) - high.real) * height[rows, None] + high.real
            windows = _augment(windows, high, random)
            window_inputs = WindowInputs(windows.ravel(), n_sines)
            inputs.append(window_inputs.of(np.arange(len(rows)) * width, width))
            classes.append(waves[drawn[rows]])
    return [np.concatenate(parts) for parts in zip(*inputs, strict=True)], np.concatenate(classes)


def _high_band(rise: Floats32) -> np.ndarray:
    """Return the analytic signal of the high-pass filtered slopes."""
    weights = np.clip(np.fft.fftfreq(len(rise), 1 / TICK_HZ) / _HIGH_PASS_HZ, 0, 1) ** 2
    return np.fft.ifft(np.fft.fft(rise) * 2 * weights).astype(np.complex64)


def _interpolate(values: np.ndarray, at: Floats) -> np.ndarray:
    index = at.astype(np.int64)
    before = values[index]
    return np.asarray(before + (at - index).astype(np.float32) * (values[index + 1] - before))


def _augment(windows: Floats32, high_band: np.ndarray, random: np.random.Generator) -> Floats32:
    """Shift the high band's phase (R towards RS), vary gain and sign, and add drift and noise."""
    shape = (len(windows), 1)
    phase_rad = random.normal(0, _PHASE_SD_RAD, shape)
    phase_rad *= random.random(shape) < _PHASE_SHIFTED_FRACTION
    shifted = windows + (high_band * (np.exp(1j * phase_rad) - 1).astype(np.complex64)).real
    gain = random.lognormal(0, _LOG_GAIN_SD, shape)
    gain *= np.where(random.random(shape) < _INVERTED_FRACTION, -1, 1)
    white = random.standard_normal((len(windows), windows.shape[1] + 5), dtype=np.float32)
    smooth = white[:, 2:] + white[:, 1:-1] + white[:, :-2]
    noise = (smooth[:, 3:] - smooth[:, :-3]) / 6**0.5 * random.uniform(0, _MAX_NOISE, shape)
    drift = random.uniform(-_MAX_DRIFT, _MAX_DRIFT, shape)
    return np.asarray(shifted * gain + noise + drift, np.float32)
