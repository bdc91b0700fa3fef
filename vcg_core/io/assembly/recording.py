"""Turn a reader's `Source` into a `Recording`: choose the rate and unit, convert and check.

A value that the file states overrides the caller's, so that one set of options can serve a folder
of mixed files. A warning always says when the two disagree.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from vcg_core.io.assembly import limits, units
from vcg_core.io.assembly.faults import NO_SAMPLES
from vcg_core.io.assembly.lazy_signals import BlockCache
from vcg_core.io.assembly.lead_assignment import assign_leads
from vcg_core.io.assembly.source import Channel, Source, convert_into, load_segment
from vcg_core.io.assembly.stated_filters import narrowest
from vcg_core.io.assembly.wiring import wiring_warnings
from vcg_core.model.arrays import Floats, Ints, Values
from vcg_core.model.errors import MissingRateError, ReadError
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, LIMB_LEADS
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.recording import Recording
from vcg_core.model.samples import LongSamples, Samples
from vcg_core.preprocessing.gaps import missing_warning
from vcg_core.preprocessing.in_turn import IN_TURN, leads_apart

_BLOCK_SAMPLES = 8192  # each block is scaled and checked while it is still in the cache
_MAX_MAGNITUDE = 1e15  # anything larger is treated as a missing sample
_RATE_TOLERANCE = 1e-3
_LOW_RATE_HZ = 50.0
_SPAN_WINDOW_S, _N_SPAN_WINDOWS = 2.0, 200
_N_PREVIEWS, _PREVIEW_SAMPLES = 32, 4096


def assemble(
    source: Source, fs_hz: float | None, unit: str | None, leads: Sequence[str] | None
) -> Recording:
    """Return the ECG leads of `source` in mV. The other arguments supply what it does not state.

    A long recording stays on disk, so its unit and leads are checked on a preview.
    """
    limits.check_channels(len(source.channels))
    if not any(channel.length for channel in source.channels):
        raise ReadError(NO_SAMPLES)
    warnings = list(source.warnings)
    stored, leads_guessed = assign_leads(_with_previews(source.channels), leads, warnings)
    channels = list(stored.values())
    fs_hz, rate_warning = _rate_hz(channels[0].fs_hz, source, fs_hz)
    if rate_warning:
        warnings.append(rate_warning)
    if fs_hz < _LOW_RATE_HZ:
        warnings.append(
            f"A sampling rate of {fs_hz:g} Hz is too low to show a QRS complex; check it."
        )

    order = _with_limb_leads(list(stored))
    derived = [lead for lead in order if lead not in stored]
    lengths, is_long = [channel.length for channel in channels], channels[0].lazy is not None
    limits.check_values(max(lengths) * len(order), loaded=not is_long)
    limits.check_gaps(max(lengths) * len(lengths) - sum(lengths), sum(lengths))
    n_loaded = max(len(channel.values) for channel in channels)
    samples_mv = _output_array(source.matrix, (n_loaded, len(order)), bool(derived))
    columns = {lead: samples_mv[:, at] for at, lead in enumerate(order)}
    stored_mv = {lead: columns[lead] for lead in stored}

    spans_mv, missing = _convert(channels, list(stored_mv.values()))
    if np.isnan(spans_mv).all() and not is_long:
        raise ReadError("The file holds no samples that are valid; export the recording again.")
    factors, unit_guessed = _unit_factors(channels, spans_mv, unit, source, warnings)
    for column, factor in zip(stored_mv.values(), factors, strict=True):
        if factor != 1:
            column *= factor
    if missing.any() and not is_long and not source.cuts_s:  # else only a part was counted
        warnings.append(missing_warning(list(stored), missing))
    warnings += _lead_warnings(stored_mv, spans_mv * factors, fs_hz)
    wiring = wiring_warnings(stored_mv)
    _derive_limb_leads(columns, derived)
    if not is_long and not source.beat_length and leads_apart(samples_mv, fs_hz) is not None:
        # Leads from different times cannot add up, and their gaps are no fault.
        gaps = missing_warning(list(stored), missing)
        warnings = [*(each for each in warnings if each != gaps), IN_TURN]
    else:
        warnings += wiring

    guesses = {"unit": unit_guessed and source.beat_length is None, "leads": leads_guessed}
    samples: Samples = _LazySamples(stored, factors, order) if is_long else samples_mv
    if source.cuts_s:
        cuts = np.rint(np.array(source.cuts_s) * (channels[0].fs_hz or fs_hz)).astype(np.int64)
        samples = PausedSamples(samples, cuts[cuts[:, 0] < len(samples)])
        limits.check_values(len(samples) * len(order), loaded=False)
    bands = [(source.highpass_hz, source.lowpass_hz), *(channel.band for channel in channels)]
    highpass_hz, lowpass_hz = narrowest(bands)
    return Recording(
        samples,
        fs_hz,
        tuple(order),
        format=source.format,
        subject=source.subject,
        warnings=tuple(dict.fromkeys(warnings)),
        assumed=frozenset(name for name, guessed in guesses.items() if guessed),
        stored_beat_length=source.beat_length,
        stored_classes=source.stored_classes,
        statements=source.statements,
        highpass_hz=highpass_hz,
        lowpass_hz=lowpass_hz,
        doubtful_leads=tuple(lead for lead, channel in stored.items() if channel.is_doubtful),
        is_calibrated=all(channel.is_calibrated for channel in channels),
    )


class _LazySamples(LongSamples):
    """A long recording's samples, converted to mV and completed with derived leads on each read."""

    def __init__(self, stored: dict[str, Channel], factors: Floats, order: list[str]) -> None:
        self.shape = (max(channel.length for channel in stored.values()), len(order))
        self._stored, self._order = stored, order
        self._factors = dict(zip(stored, factors, strict=True))

    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        wanted = [self._order[column] for column in columns]
        needed = dict.fromkeys(wanted)
        if needed.keys() - self._stored.keys():
            needed |= dict.fromkeys(LIMB_LEADS[:3])
        stretch_mv = np.empty((stop - start, len(needed)), order="F")
        leads_mv = dict(zip(needed, stretch_mv.T, strict=True))
        cache: BlockCache = {}
        for lead in needed.keys() & self._stored.keys():
            with np.errstate(all="ignore"):
                _convert([load_segment(self._stored[lead], start, stop, cache)], [leads_mv[lead]])
            if self._factors[lead] != 1:
                leads_mv[lead] *= self._factors[lead]
        _derive_limb_leads(leads_mv, [lead for lead in needed if lead not in self._stored])
        if list(needed) == wanted:
            return stretch_mv
        return np.array([leads_mv[lead] for lead in wanted]).T


def _with_previews(channels: list[Channel]) -> list[Channel]:
    """Set each lazy channel's `values` to a preview: short segments from its whole length."""
    if all(channel.lazy is None for channel in channels):
        return channels
    by_length = sorted(channels, key=lambda channel: channel.length)
    longest = {each.fs_hz: each.length for each in by_length}
    parts: list[list[Values]] = [[] for _ in channels]
    for number in range(_N_PREVIEWS):
        cache: BlockCache = {}
        for found, channel in zip(parts, channels, strict=True):
            length = longest[channel.fs_hz]
            first, end = (length * at // _N_PREVIEWS for at in (number, number + 1))
            stretch = load_segment(channel, first, min(first + _PREVIEW_SAMPLES, end), cache)
            found.append(stretch.values.copy())
    return [
        replace(channel, values=np.concatenate(found))
        for channel, found in zip(channels, parts, strict=True)
    ]


def _rate_hz(stated: float | None, source: Source, given: float | None) -> tuple[float, str | None]:
    """Choose among the file's, the caller's and an implied rate; also return any warning."""

    def conflicts(fs_hz: float) -> bool:
        return given is not None and not math.isclose(given, fs_hz, rel_tol=_RATE_TOLERANCE)

    if stated is not None and not limits.MIN_RATE_HZ <= stated <= limits.MAX_RATE_HZ:
        if given is None:
            raise MissingRateError(
                f"The file's sampling rate of {stated:g} Hz cannot be right; give it with --fs."
            )
        return given, f"The given {given:g} Hz replaces the file's impossible {stated:g} Hz."
    if stated is not None:
        if conflicts(stated):
            return stated, f"The file's own rate of {stated:g} Hz is used, not the given {given:g}."
        return stated, None
    implied = source.implied_rate
    if given is None:
        if implied is None:
            raise MissingRateError("The file does not state its sampling rate; give it with --fs.")
        return implied.fs_hz, f"{implied.reason}; if that is wrong, give the rate with --fs."
    if implied and conflicts(implied.fs_hz):
        suggested = f"the {implied.fs_hz:g} Hz that the file suggests"
        return given, f"The given rate of {given:g} Hz is used, not {suggested}."
    return given, None


def _output_array(matrix: Values | None, shape: tuple[int, int], has_derived: bool) -> Floats:
    """Return a column-major array for the samples in mV: `matrix` itself if it is suitable."""
    if matrix is not None and not has_derived and matrix.shape == shape:
        flags = matrix.flags
        if matrix.dtype == np.float64 and flags.writeable and flags.f_contiguous:
            return matrix
    return np.empty(shape, order="F")


def _with_limb_leads(stored: list[str]) -> list[str]:
    """Add the missing limb leads after the last stored one, if two of I, II and III are there."""
    if sum(lead in stored for lead in LIMB_LEADS[:3]) < 2:
        return stored
    derived = [lead for lead in LIMB_LEADS if lead not in stored]
    after = max(at + 1 for at, lead in enumerate(stored) if lead in LIMB_LEADS)
    return [*stored[:after], *derived, *stored[after:]]


def _derive_limb_leads(columns: dict[str, Floats], derived: list[str]) -> None:
    if "I" in derived:
        np.subtract(columns["II"], columns["III"], out=columns["I"])
    if "II" in derived:
        np.add(columns["I"], columns["III"], out=columns["II"])
    for lead in DERIVED_LIMB_WEIGHTS.keys() & derived:
        weight_i, weight_ii = DERIVED_LIMB_WEIGHTS[lead]
        for start in range(0, len(columns[lead]), _BLOCK_SAMPLES):
            block = slice(start, start + _BLOCK_SAMPLES)
            columns[lead][block] = weight_i * columns["I"][block] + weight_ii * columns["II"][block]


def _convert(channels: list[Channel], columns: list[Floats]) -> tuple[Floats, Ints]:
    """Convert into `columns`; return each one's peak-to-peak span and number of missing samples."""
    lows, highs = [math.inf] * len(columns), [-math.inf] * len(columns)
    missing = np.zeros(len(columns), dtype=np.int64)
    for start in range(0, len(columns[0]), _BLOCK_SAMPLES):
        for at, channel in enumerate(channels):
            block = columns[at][start : start + _BLOCK_SAMPLES]
            convert_into(block, channel, start)
            low, high = block.min(), block.max()
            if not -_MAX_MAGNITUDE < low <= high < _MAX_MAGNITUDE:
                valid = np.abs(block) < _MAX_MAGNITUDE
                block[~valid] = np.nan
                missing[at] += len(block) - np.count_nonzero(valid)
                low, high = np.fmin.reduce(block), np.fmax.reduce(block)
            lows[at], highs[at] = min(lows[at], low), max(highs[at], high)  # this order skips NaN
    spans = np.subtract(highs, lows)
    return np.where(spans >= 0, spans, np.nan), missing


def _median_span(spans: Floats) -> float:
    """Return the median span of the leads that are not flat."""
    nonzero = sorted(spans[spans > 0].tolist())
    middle = len(nonzero) // 2
    return float(nonzero[middle] + nonzero[-middle - 1]) / 2 if nonzero else 0.0


def _unit_factors(
    channels: list[Channel], spans: Floats, given: str | None, source: Source, warnings: list[str]
) -> tuple[Floats, bool]:
    """Return each lead's factor for an unstated or clearly wrong unit, and if it is a guess."""
    stated = [units.voltage_unit(channel.unit) for channel in channels]
    factors = np.ones(len(stated))
    unstated = np.array([unit is None for unit in stated])
    guessed = bool(unstated.any()) and given is None
    if unstated.any():
        unit = given or ("uV" if source.beat_length else None)
        unit = unit or units.unit_from_span(_median_span(spans[unstated]))
        factors[unstated] = units.MV_PER_UNIT[unit]
        if guessed:
            reason = "as in the usual beat array" if source.beat_length else "from the amplitudes"
            warnings.append(
                f"The file does not state its unit, so {units.display_name(unit)} is assumed "
                f"{reason}; if that is wrong, give the unit with --unit."
            )
    for unit in sorted({unit for unit in stated if unit and given and unit != given}):
        assert given is not None
        affected = np.array([each == unit for each in stated])
        span_mv = _median_span(spans[affected])
        ratio = units.MV_PER_UNIT[given] / units.MV_PER_UNIT[unit]
        old, new = units.display_name(unit), units.display_name(given)
        if not units.is_plausible(span_mv) and units.is_plausible(span_mv * ratio):
            factors[affected] = ratio
            warnings.append(f"The given unit {new} replaces the file's {old}, which fits no ECG.")
        else:
            warnings.append(f"The file's own unit {old} is used, not the given {new}.")
    return factors, guessed


def _usual_span(columns: Iterable[Floats], fs_hz: float) -> float:
    """Return the median span of short windows, which artefacts in a few of them do not change."""
    length, spans = math.ceil(_SPAN_WINDOW_S * fs_hz), []
    for column in columns:
        windows = column[: len(column) // length * length].reshape(-1, length)
        windows = windows[:: max(1, len(windows) // _N_SPAN_WINDOWS)]
        spans.append(np.fmax.reduce(windows, axis=1) - np.fmin.reduce(windows, axis=1))
    return _median_span(np.concatenate(spans))


def _lead_warnings(leads: dict[str, Floats], spans_mv: Floats, fs_hz: float) -> list[str]:
    warnings, n_samples = [], max(map(len, leads.values()))
    flat = [lead for lead, span in zip(leads, spans_mv, strict=True) if span == 0]
    if flat and n_samples > 1:
        warnings.append(
            f"The signal is flat in {', '.join(flat)}; an electrode may be off, "
            "and anything derived from a flat lead is wrong."
        )
    span_mv = _median_span(spans_mv)
    if not span_mv or units.is_plausible(span_mv) or n_samples <= 100:
        return warnings
    if units.is_typical(_usual_span(leads.values(), fs_hz)):
        warnings.append(
            f"In places the leads span about {span_mv:.3g} mV, far more than an ECG; "
            "an electrode was probably loose there, or the amplifier saturated."
        )
    else:
        warnings.append(
            f"The leads span about {span_mv:.3g} mV, which is unlike an ECG; "
            "check the unit, and give the right one with --unit."
        )
    return warnings
