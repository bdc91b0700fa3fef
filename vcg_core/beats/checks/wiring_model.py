"""A small network that scores how plausible a 12-lead beat looks under each possible wiring.

The beat is described by twelve channels: one for each electrode, then I, II and III. Another wiring
only reorders these channels and changes their signs. So the features are computed once, and each
candidate takes them in its own order. `tests/training/wiring.py` fits the weights.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

import numpy as np

from vcg_core.beats.network import Weights
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.beats import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF
from vcg_core.model.leads import CHEST_LEADS

ELECTRODES = ("RA", "LA", "LL", *CHEST_LEADS)
P_POINTS, QRS_POINTS, T_POINTS = 8, 24, 12

_UNMOVED = tuple(range(len(ELECTRODES)))
_BIPOLAR = ((0, 1), (0, 2), (1, 2))  # the negative and positive electrode of I, II and III
_N_CHANNELS = 12
# From I, II, V1 to V6, to aVR, aVL, aVF, V1 to V6, I, II, III.
_TO_CHANNELS = np.zeros((8, _N_CHANNELS), dtype=np.float32)
_TO_CHANNELS[:2, :3] = [[-0.5, 1, -0.5], [-0.5, -0.5, 1]]
_TO_CHANNELS[2:, 3:9] = np.eye(6)
_TO_CHANNELS[:2, 9:] = [[1, 0, -1], [0, 1, 1]]
_INDEPENDENT_CHANNELS = [9, 10, 3, 4, 5, 6, 7, 8]
_SAMPLES_PER_POINT = 4
_N_SIGNED, _N_UNSIGNED, _N_PAIRED = 17, 5, 9  # features of a channel, and of a pair of channels
_RARE_PENALTY, _INVERTED_PENALTY = 3.0, 10.0  # logs of the prior odds against such a fault


@dataclass(frozen=True)
class Rewiring:
    """A correction: electrode i gets the signal recorded as `order[i]`, negated if `inverted`."""

    order: tuple[int, ...] = _UNMOVED
    inverted: frozenset[int] = frozenset()

    @property
    def changed(self) -> list[int]:
        """The electrodes whose signal changes."""
        return [at for at, source in enumerate(self.order) if at != source or at in self.inverted]

    def then(self, other: "Rewiring") -> "Rewiring":
        """Return the correction that does this one and then `other`."""
        moved = {at for at, source in enumerate(other.order) if source in self.inverted}
        return Rewiring(tuple(self.order[source] for source in other.order), other.inverted ^ moved)

    def channels(self) -> tuple[Ints, Floats32]:
        """Return the source and the sign of each of the twelve channels."""
        sources = list(self.order)
        signs = [-1 if at in self.inverted else 1 for at in _UNMOVED]
        for negative, positive in _BIPOLAR:
            first, second = self.order[negative], self.order[positive]
            sources.append(
                len(ELECTRODES) + _BIPOLAR.index((min(first, second), max(first, second)))
            )
            signs.append(signs[0] if first < second else -signs[0])
        return np.array(sources), np.array(signs, dtype=np.float32)

    def apply(self, leads_mv: Floats32) -> Floats32:
        """Rewire samples whose last axis holds I, II and V1 to V6."""
        sources, signs = self.channels()
        return ((leads_mv @ _TO_CHANNELS)[..., sources] * signs)[..., _INDEPENDENT_CHANNELS]


def _moving(sites: tuple[int, ...], sources: tuple[int, ...]) -> Rewiring:
    moves = dict(zip(sites, sources, strict=True))
    return Rewiring(tuple(moves.get(at, at) for at in _UNMOVED))


_LIMBS, _CHEST = _UNMOVED[:3], _UNMOVED[3:]
# The first changes nothing. The others are the limbs' pairs and the chest's neighbours.
COMMON = (
    Rewiring(),
    *(_moving(pair, pair[::-1]) for pair in (*_BIPOLAR, *((at, at + 1) for at in _CHEST[:-1]))),
)
_RARE = (
    *(_moving(pair, pair[::-1]) for pair in combinations(_CHEST, 2)),
    *(
        _moving(three, order)
        for three in (_LIMBS, *(_CHEST[at : at + 3] for at in range(4)))
        for order in permutations(three)
    ),
    *(_moving(_CHEST, _CHEST[at:] + _CHEST[:at]) for at in (1, 5)),
    _moving(_CHEST, _CHEST[::-1]),
    *(Rewiring(inverted=frozenset({at})) for at in _CHEST),
    *(Rewiring(inverted=frozenset(group)) for group in (_LIMBS, _CHEST, _UNMOVED)),
)
CANDIDATES = tuple(dict.fromkeys(COMMON + _RARE))
_CHANGES = np.array([[at in each.changed for at in _UNMOVED] for each in CANDIDATES])
_PENALTIES = np.array(
    [
        _INVERTED_PENALTY if each.inverted else _RARE_PENALTY * (each not in COMMON)
        for each in CANDIDATES
    ],
    dtype=np.float32,
)


def outline(beat_mv: Floats, markers: Floats) -> Floats32:
    """Resample P, QRS and ST-T to fixed numbers of points. A wave without markers is zero.

    `beat_mv` is shaped (sample, lead) and `markers` are its own, with the QRS among them. The P
    wave is measured from its own ends, and the rest from the QRS onset.
    """
    waves = []
    for first, last, count in (
        (P_ON, P_OFF, P_POINTS),
        (QRS_ON, QRS_OFF, QRS_POINTS),
        (QRS_OFF, T_OFF, T_POINTS),
    ):
        if not 0 <= markers[first] < markers[last] <= len(beat_mv) - 1:
            waves.append(np.zeros((count, beat_mv.shape[1])))
            continue
        phase = np.arange(count * _SAMPLES_PER_POINT)[:, None] / (count * _SAMPLES_PER_POINT)
        fraction, whole = np.modf(markers[first] + phase * (markers[last] - markers[first]))
        rows = whole[:, 0].astype(np.int64)
        wave_mv = beat_mv[rows] * (1 - fraction) + beat_mv[rows + 1] * fraction
        if first == P_ON:  # half of the slope is drift, and half atrial repolarisation
            wave_mv -= wave_mv[0] + (wave_mv[-1] - wave_mv[0]) * phase / 2
        else:
            wave_mv -= beat_mv[int(markers[QRS_ON])]
        waves.append(wave_mv.reshape(count, _SAMPLES_PER_POINT, -1).sum(axis=1))
    points_mv = np.vstack(waves) / _SAMPLES_PER_POINT
    return np.where(np.isfinite(points_mv), points_mv, 0).astype(np.float32)


def allowed(outlines_mv: Floats32) -> Bools:
    """Mark the candidates that change no absent (zero) chest lead, shaped (beat, candidate)."""
    return np.asarray(~(~outlines_mv[..., 2:].any(axis=1) @ _CHANGES[:, 3:].T))


def log_odds(outlines_mv: Floats32, weights: Weights) -> Floats32:
    """Return how much each candidate improves each `outline`, shaped (beat, candidate)."""
    inputs = candidate_inputs(features(outlines_mv), slice(None))
    scores = np.maximum(inputs @ weights["kernel"] + weights["bias"], 0) @ weights["output"]
    scores -= _PENALTIES
    return np.where(allowed(outlines_mv), scores - scores[:, :1], -np.inf)


def features(outlines_mv: Floats32) -> Floats32:
    """Describe outlines shaped (beat, point, lead), in the order that `_layout` expects.

    The constant factors only bring the features to similar sizes.
    """
    channels_mv, count = outlines_mv @ _TO_CHANNELS, len(outlines_mv)
    qrs_mv = channels_mv[:, P_POINTS:-T_POINTS]
    p, qrs = _unit_size(channels_mv[:, :P_POINTS], 0.01), _unit_size(qrs_mv, 0.01)
    t, slope = _unit_size(channels_mv[:, -T_POINTS:], 0.02), _unit_size(np.diff(qrs, axis=1), 0.01)
    products = np.stack([wave.mT @ wave / wave.shape[1] for wave in (p, qrs, t, slope)], axis=1)
    power = products.diagonal(axis1=2, axis2=3)
    size = np.sqrt(power + 0.01)

    # Each channel's course through each wave, and the balance of its R and S.
    signed = [
        wave.reshape(count, parts, -1, _N_CHANNELS).mean(axis=2) / np.sqrt(power[:, [at]] + 0.2)
        for at, (wave, parts) in enumerate(((p, 4), (qrs, 8), (t, 3)))
    ]
    high, low = qrs.max(axis=1, keepdims=True), qrs.min(axis=1, keepdims=True)
    signed.append(0.5 * (high + low) / size[:, 1:2])
    signed.append(0.5 * np.log((np.maximum(high, 0) + 0.1) / (np.maximum(-low, 0) + 0.1)))

    # Neighbouring electrodes are alike in shape and in size, and best predict each other.
    correlation = products / (size[..., None] * size[..., None, :])
    likeness = 2 * products[:, 1:] / (power[:, 1:, :, None] + power[:, 1:, None] + 0.004)
    pooled = 0.05 * products[:, :1] + 0.5 * products[:, 1:2]
    pooled += 0.25 * products[:, 2:3] + 0.2 * products[:, 3:]
    ridge = np.array([[0.003], [0.05]], dtype=np.float32)
    precision = np.linalg.inv(pooled + ridge[..., None] * np.eye(_N_CHANNELS, dtype=np.float32))
    own = precision.diagonal(axis1=2, axis2=3)
    partial_correlation = precision / np.sqrt(own[..., None] * own[..., None, :])

    unsigned = [1.4 * np.log(size[:, :3]), 2 * np.log(own * ridge) + 2]
    paired = [0.8 * np.arctanh(each) for each in (0.97 * correlation, 0.995 * likeness)]
    parts = (*signed, *unsigned, *paired, 4 * partial_correlation)
    return np.concatenate([part.reshape(count, -1) for part in parts], axis=1)


def candidate_inputs(described: Floats32, candidates: Ints | slice) -> Floats32:
    """Return the `features` that some candidates would give, shaped (beat, candidate, input)."""
    sources, signs = _layout()
    return described.take(sources[candidates], axis=1) * signs[candidates]


def _unit_size(wave: Floats32, floor: float) -> Floats32:
    power = np.square(wave).sum(axis=(1, 2), keepdims=True) / (wave.shape[1] * _N_CHANNELS)
    return np.asarray(wave / np.sqrt(power + floor**2))


@cache
def _layout() -> tuple[Ints, Floats32]:
    """Return which feature feeds each input, and with which sign, shaped (candidate, input)."""
    sources, signs = map(np.array, zip(*(each.channels() for each in CANDIDATES), strict=True))
    first, second = np.triu_indices(_N_CHANNELS, 1)
    kept = (first >= len(_LIMBS)) | (second < len(ELECTRODES))  # limb with limb lead is redundant
    first, second = first[kept], second[kept]
    n_single = _N_SIGNED + _N_UNSIGNED
    pairs = n_single * _N_CHANNELS + sources[:, first] * _N_CHANNELS + sources[:, second]
    indices = [sources + at * _N_CHANNELS for at in range(n_single)]
    indices += [pairs + at * _N_CHANNELS**2 for at in range(_N_PAIRED)]
    factors = [signs] * _N_SIGNED + [np.abs(signs)] * _N_UNSIGNED
    factors += [signs[:, first] * signs[:, second]] * _N_PAIRED
    return np.hstack(indices), np.hstack(factors)


def best_rewiring(outline_mv: Floats32, weights: Weights, min_log_odds: float) -> Rewiring:
    """Return the correction of one `outline`: up to three candidates, each a clear improvement."""
    found = Rewiring()
    for _ in range(3):
        (odds,) = log_odds(outline_mv[None], weights)
        if not odds.max() > min_log_odds:
            break
        best = CANDIDATES[int(odds.argmax())]
        found, outline_mv = found.then(best), best.apply(outline_mv)
    return found
