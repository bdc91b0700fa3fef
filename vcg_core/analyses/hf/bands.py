"""Cuts unfiltered 8 s fragments from a recording, and splits them into Meyer wavelet bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.hf import band_features, meyer
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Tabular, keyed

FRAGMENT_S = 8.0
RATE_HZ = 1000.0
_MIN_RATE_RATIO = 0.99  # allows for a rate that was derived from rounded time stamps
_MAX_SKIPPED_FRAGMENTS = 100  # before an unusable lead is given up
_MAX_CONSTANT_S = 1.0  # a connected lead never holds one value for so long
_MAX_MV = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class Decomposition(
    Tabular, facts="lead fs_hz features", features=keyed("feature", "value=features")
):
    """The wavelet bands of one fragment of one lead.

    Attributes
    ----------
    lead, signal_mv
        The lead's name, and the fragment's samples.
    frequency_hz
        The frequencies of `power_mv2`.
    time_s
        The time of each sample from the start of the recording.
    components_mv, bands_hz
        D1 to D4 and A4, shaped (component, sample) and summing to `signal_mv`; their nominal bands.
    power_mv2
        The components' power spectra, shaped (component, frequency of `frequency_hz`).
    features
        By name: the 21 that the paper selects, then the others that it considers.
    """

    lead: str
    fs_hz: float
    time_s: Floats
    signal_mv: Floats
    components_mv: Floats
    bands_hz: tuple[tuple[float, float], ...]
    frequency_hz: Floats
    power_mv2: Floats
    features: dict[str, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Fragments:
    """For each usable fragment of each lead, a row of `band_features.ALL` and the lead's name."""

    features: Floats
    lead: tuple[str, ...]


def default_leads(recording: Recording) -> tuple[str, ...]:
    """Return the standard leads present if there are at least six, and otherwise all leads."""
    standard = tuple(lead for lead in TWELVE_LEADS if lead in recording.leads)
    return standard if 2 * len(standard) >= len(TWELVE_LEADS) else recording.leads


def count_fragments(recording: Recording) -> int:
    """Return the number of complete fragments, or raise `VcgError` if there is none."""
    if recording.stored_beat_length is not None:
        raise VcgError(
            f"This is an array of beats, but the wavelet bands need {FRAGMENT_S:g} s without a "
            "break; use the recording that the beats were cut from."
        )
    count = recording.n_samples // _fragment_length(recording.fs_hz)
    if not count:
        raise VcgError(
            f"The recording lasts {np.floor(100 * recording.duration_s) / 100:g} s, but the "
            f"wavelet bands need at least {FRAGMENT_S:g} s; use a longer one."
        )
    return count


@checked
def decompose(
    recording: Recording, lead: str, fragment: int = 1, rate_hz: float = RATE_HZ
) -> Decomposition:
    """Split one 8 s fragment of a lead into wavelet bands, and compute their features.

    Parameters
    ----------
    fragment
        The fragment's number, from 1.
    rate_hz
        The rate to resample to. A recording with a lower rate keeps it, and so has lower bands.

    Raises
    ------
    VcgError
        If the lead or the fragment does not exist, is flat or has missing samples.
    """
    count = count_fragments(recording)
    if not 1 <= fragment <= count:
        raise VcgError(f"There is no fragment {fragment}; this recording has 1 to {count}.")
    warnings = []
    if _rate_too_low(recording, rate_hz):
        warnings.append(
            f"At {recording.fs_hz:g} Hz the bands lie lower than at {rate_hz:g} Hz, so these "
            "features cannot be compared with those of faster recordings."
        )
        rate_hz = recording.fs_hz
    signals_mv, usable = _read_fragment(recording, [lead], fragment - 1, rate_hz)
    if not usable[0]:
        raise VcgError(
            f"{lead} is flat or has missing samples in fragment {fragment}; choose another lead "
            "or fragment."
        )
    components_mv = meyer.components(signals_mv[0])
    frequency_hz, power_mv2 = band_features.power_spectrum(components_mv, rate_hz)
    features = band_features.compute(components_mv, rate_hz)
    start_s = (fragment - 1) * _fragment_length(recording.fs_hz) / recording.fs_hz
    return Decomposition(
        lead=lead,
        fs_hz=rate_hz,
        time_s=read_only(start_s + np.arange(signals_mv.shape[1]) / rate_hz),
        signal_mv=read_only(signals_mv[0]),
        components_mv=read_only(components_mv),
        bands_hz=tuple(meyer.band_hz(name, rate_hz) for name in meyer.COMPONENTS),
        frequency_hz=read_only(frequency_hz),
        power_mv2=read_only(power_mv2),
        features=dict(zip(band_features.ALL, features.tolist(), strict=True)),
        warnings=tuple(warnings),
    )


def extract_features(
    recording: Recording, leads: Sequence[str], rate_hz: float, max_count: int, progress: Progress
) -> Fragments:
    """Compute the features of each lead's first `max_count` usable fragments."""
    count = count_fragments(recording)
    if _rate_too_low(recording, rate_hz):
        raise VcgError(
            f"The recording is sampled at {recording.fs_hz:g} Hz, but the model's bands reach "
            f"{rate_hz / 2:g} Hz and need {rate_hz:g} Hz; upsampling cannot bring them back."
        )
    n_found: Ints = np.zeros(len(leads), dtype=np.int64)
    features, names = [], list[str]()
    for index in range(min(count, max_count + _MAX_SKIPPED_FRAGMENTS)):
        progress.report(min(index / min(count, max_count), 1.0))
        wanted = np.flatnonzero(n_found < max_count)
        if not len(wanted):
            break
        signals_mv, usable = _read_fragment(
            recording, [leads[at] for at in wanted.tolist()], index, rate_hz
        )
        if usable.any():
            features.append(band_features.compute(meyer.components(signals_mv[usable]), rate_hz))
            names += [leads[at] for at in wanted[usable].tolist()]
            n_found[wanted[usable]] += 1
    if not features:
        raise VcgError(
            f"Every fragment of {FRAGMENT_S:g} s that was tried is flat or has missing samples; "
            "use another recording."
        )
    return Fragments(np.concatenate(features), tuple(names))


def _fragment_length(fs_hz: float) -> int:
    return round(FRAGMENT_S * fs_hz)


def _rate_too_low(recording: Recording, rate_hz: float) -> bool:
    return recording.fs_hz < _MIN_RATE_RATIO * rate_hz


def _read_fragment(
    recording: Recording, leads: Sequence[str], index: int, rate_hz: float
) -> tuple[Floats, Bools]:
    """Return one fragment at `rate_hz`, shaped (lead, sample), and which leads are usable."""
    length = _fragment_length(recording.fs_hz)
    signals_mv = np.array(recording.read(index * length, (index + 1) * length, leads).T)
    signals_mv[~(np.abs(signals_mv) < _MAX_MV).all(axis=1)] = 0
    changes = np.cumsum(np.diff(signals_mv) != 0, axis=1)
    span = max(1, round(_MAX_CONSTANT_S * recording.fs_hz))
    usable = (changes[:, span:] > changes[:, :-span]).all(axis=1)
    if length != _fragment_length(rate_hz):
        from scipy.fft import dct, idct

        # Unlike a polyphase filter, this keeps D1 intact up to the new Nyquist frequency.
        signals_mv = idct(
            dct(signals_mv, norm="forward"), n=_fragment_length(rate_hz), norm="forward"
        )
    return signals_mv, np.asarray(usable)
