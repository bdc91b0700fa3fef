"""From marks to the windows that the networks learn from.

The paper shows each mark once, whole. In use the networks meet windows of every width, off centre
and on other hearts, so here a mark gives many such windows, each a little altered.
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
from vcg_core.beats.trace import Singles
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.marks import WAVES, Wave, WaveMark
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

SHORTEST_MARK_MS = 12.0
LONGEST_MARK_MS: dict[Wave, float] = {"qrs": 400.0, "p_t": 700.0, "nothing": 10_000.0}

_CONTEXT_TICKS = 100  # to either side of a mark: half the widest window, stretched most
_CORE = 0.6  # the middle part of a wave, in which a window's centre lies
_FITTING_WIDTHS = (0.5, 3.0)  # of a window, in lengths of its wave
_STRETCH, _MOST_STRETCH, _GAIN = 0.22, 0.55, 0.35  # on a logarithmic scale
_INVERTED_SHARE, _TURNED_SHARE, _TURN_RAD = 0.35, 0.5, 1.3
_TALL_SHARE, _TALLEST = 0.2, 6.0  # without some tall T waves, every such one passes for a QRS
_FAST_HZ = 10.0  # above it lies a QRS's shape, and little of a P or T wave
_NOISE, _DRIFT = 0.02 * QRS_SLOPE, 0.007 * QRS_SLOPE


@dataclass(frozen=True, eq=False)
class Example:
    """A mark's slopes with their surroundings, and the mark's bounds in ticks of them."""

    mark: WaveMark
    rise: Singles
    start: float
    end: float


def cut_examples(
    recording: Recording, marks: Sequence[WaveMark], progress: Progress
) -> list[Example]:
    """Return an example for each mark that has a likely length and lies on a signal."""
    step = TICK_HZ / recording.fs_hz
    chunks: dict[tuple[str, int], list[WaveMark]] = {}
    for mark in marks:
        length_ms = (mark.end + 1 - mark.start) * 1000 / recording.fs_hz
        inside = mark.start >= 0 and mark.end < recording.n_samples
        if inside and SHORTEST_MARK_MS <= length_ms <= LONGEST_MARK_MS.get(mark.wave, 0):
            chunks.setdefault((mark.lead, int(mark.start * step) // CHUNK_TICKS), []).append(mark)
    examples = []
    for number, ((lead, _), near) in enumerate(chunks.items()):
        progress.report(number / len(chunks))
        first = int(min(mark.start for mark in near) * step) - _CONTEXT_TICKS
        last = int(max(mark.end for mark in near) * step) + _CONTEXT_TICKS + 1
        slopes = read_slopes(recording, lead, first, last)
        for mark in near:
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
) -> tuple[list[Singles], Ints]:
    """Return each network's inputs for `count` windows, a third of each wave, and their waves."""
    offsets = np.cumsum([0] + [len(example.rise) for example in examples])
    starts = offsets[:-1] + [example.start for example in examples]
    lengths = np.array([max(example.end - example.start, 1) for example in examples])
    waves = np.array([WAVES.index(example.mark.wave) for example in examples])
    rise = np.concatenate([example.rise for example in examples])
    fast = np.concatenate([_fast_part(example.rise) for example in examples])
    chances = 1 / np.bincount(waves)[waves]
    drawn = random.choice(len(examples), count, p=chances / chances.sum())
    is_wave = waves[drawn] != WAVES.index("nothing")
    off_centre = random.uniform(-0.5, 0.5, count) * np.where(is_wave, _CORE, 1)
    centres = starts[drawn] + (0.5 + off_centre) * lengths[drawn]
    stretch = np.exp(random.normal(0, _STRETCH, count).clip(-_MOST_STRETCH, _MOST_STRETCH))
    ratios = np.array(widths) / (stretch * lengths[drawn])[:, None]
    misfit = np.abs(np.log(ratios / ratios.clip(*_FITTING_WIDTHS))) * is_wave[:, None]
    chosen = (misfit + random.uniform(0, 0.01, misfit.shape)).argmin(axis=1)
    tall = (waves[drawn] == WAVES.index("p_t")) & (random.random(count) < _TALL_SHARE)
    height = np.where(tall, random.uniform(1, _TALLEST, count), 1).astype(np.float32)
    inputs, classes = [], []
    for number, width in enumerate(widths):
        progress.report(number / len(widths))
        if len(rows := np.flatnonzero(chosen == number)):
            at = centres[rows, None] + (np.arange(width) - (width - 1) / 2) / stretch[rows, None]
            quick = _between(fast, at)
            windows = (_between(rise, at) - quick.real) * height[rows, None] + quick.real
            windows = _altered(windows, quick, random)
            seen = WindowInputs(windows.ravel(), n_sines)
            inputs.append(seen.of(np.arange(len(rows)) * width, width))
            classes.append(waves[drawn[rows]])
    return [np.concatenate(parts) for parts in zip(*inputs, strict=True)], np.concatenate(classes)


def _fast_part(rise: Singles) -> np.ndarray:
    """Return the analytic signal of the fast components."""
    weights = np.clip(np.fft.fftfreq(len(rise), 1 / TICK_HZ) / _FAST_HZ, 0, 1) ** 2
    return np.fft.ifft(np.fft.fft(rise) * 2 * weights).astype(np.complex64)


def _between(values: np.ndarray, at: Floats) -> np.ndarray:
    whole = at.astype(np.int64)
    before = values[whole]
    return np.asarray(before + (at - whole).astype(np.float32) * (values[whole + 1] - before))


def _altered(windows: Singles, fast: np.ndarray, random: np.random.Generator) -> Singles:
    """Turn R waves towards RS shapes, change gain and sign, and add drift and noise."""
    each = (len(windows), 1)
    turn_rad = random.normal(0, _TURN_RAD, each) * (random.random(each) < _TURNED_SHARE)
    turned = windows + (fast * (np.exp(1j * turn_rad) - 1).astype(np.complex64)).real
    gain = random.lognormal(0, _GAIN, each) * np.where(random.random(each) < _INVERTED_SHARE, -1, 1)
    white = random.standard_normal((len(windows), windows.shape[1] + 5), dtype=np.float32)
    smooth = white[:, 2:] + white[:, 1:-1] + white[:, :-2]
    noise = (smooth[:, 3:] - smooth[:, :-3]) / 6**0.5 * random.uniform(0, _NOISE, each)
    return np.asarray(turned * gain + noise + random.uniform(-_DRIFT, _DRIFT, each), np.float32)
