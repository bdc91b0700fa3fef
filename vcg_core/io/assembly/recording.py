"""From a file's own numbers to a `Recording`: the rate, the unit, and the checks on both.

What a file states wins over what the caller gives, so that one set of answers can serve a folder
of mixed files. A warning always says when the two disagree.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly import limits, units
from vcg_core.io.assembly.checks import wiring_warnings
from vcg_core.io.assembly.counts import Blocks
from vcg_core.io.assembly.faults import NO_SAMPLES
from vcg_core.io.assembly.naming import name_leads
from vcg_core.io.assembly.source import Channel, Source, convert_into, loaded
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import MissingRateError, ReadError
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, LIMB_LEADS
from vcg_core.model.recording import Recording
from vcg_core.model.samples import LongSamples
from vcg_core.preprocessing.gaps import missing_warning

_BLOCK_SAMPLES = 8192  # each block is scaled and checked while it is still in the cache
_LARGEST_VALUE = 1e15
_RATE_TOLERANCE = 1e-3
_LOW_RATE_HZ = 50.0
_PREVIEWS, _PREVIEW_SAMPLES = 32, 4096


def assemble(
    source: Source, fs_hz: float | None, unit: str | None, leads: Sequence[str] | None
) -> Recording:
    """Return the ECG leads of `source` in mV; the other arguments fill in what it leaves open.

    A long recording stays in its file. Its unit and its leads are judged on a preview.
    """
    limits.check_channels(len(source.channels))
    if not any(channel.length for channel in source.channels):
        raise ReadError(NO_SAMPLES)
    warnings = list(source.warnings)
    stored, leads_guessed = name_leads(_with_previews(source.channels), leads, warnings)
    channels = list(stored.values())
    fs_hz = _rate_hz(channels[0].fs_hz, source, fs_hz, warnings)

    derived = _derivable(stored)
    order = _lead_order(list(stored), derived)
    lengths, is_long = [channel.length for channel in channels], channels[0].long is not None
    limits.check_values(max(lengths) * len(order), loaded=not is_long)
    limits.check_gaps(max(lengths) * len(lengths) - sum(lengths), sum(lengths))
    held = max(len(channel.values) for channel in channels)
    samples_mv = _room(source.matrix, (held, len(order)), bool(derived))
    columns = {lead: samples_mv[:, at] for at, lead in enumerate(order)}
    stored_mv = {lead: columns[lead] for lead in stored}

    spans_mv, missing = _convert(channels, list(stored_mv.values()))
    if np.isnan(spans_mv).all() and not is_long:
        raise ReadError("The file holds no samples that are valid; export the recording again.")
    factors, unit_guessed = _settle_unit(stored, stored_mv, spans_mv, unit, source, warnings)
    if missing.any() and not is_long:  # a preview cannot count them
        warnings.append(missing_warning(list(stored), missing))
    warnings += _lead_warnings(list(stored), spans_mv, len(samples_mv))
    warnings += wiring_warnings(stored_mv, fs_hz)
    _derive(columns, derived)

    guesses = {"unit": unit_guessed and source.beat_length is None, "leads": leads_guessed}
    return Recording(
        _InFile(stored, factors, order) if is_long else samples_mv,
        fs_hz,
        tuple(order),
        format=source.format,
        subject=source.subject,
        warnings=tuple(dict.fromkeys(warnings)),
        assumed=frozenset(name for name, guessed in guesses.items() if guessed),
        stored_beat_length=source.beat_length,
        stored_classes=source.stored_classes,
    )


class _InFile(LongSamples):
    """Converts and derives leads as they are read; `factors` settle the units of `stored`."""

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
        blocks: Blocks = {}
        for lead in needed.keys() & self._stored.keys():
            lead_mv = leads_mv[lead]
            with np.errstate(all="ignore"):
                convert_into(lead_mv, loaded(self._stored[lead], start, stop, blocks))
                if not -_LARGEST_VALUE < lead_mv.min() <= lead_mv.max() < _LARGEST_VALUE:
                    lead_mv[~(np.abs(lead_mv) < _LARGEST_VALUE)] = np.nan
            if self._factors[lead] != 1:
                lead_mv *= self._factors[lead]
        _derive(leads_mv, [lead for lead in needed if lead not in self._stored])
        if list(needed) == wanted:
            return stretch_mv
        return np.array([leads_mv[lead] for lead in wanted]).T


def _with_previews(channels: list[Channel]) -> list[Channel]:
    """Give each long channel, as its `values`, stretches from all over it."""
    if all(channel.long is None for channel in channels):
        return channels
    longest = {
        each.fs_hz: each.length for each in sorted(channels, key=lambda channel: channel.length)
    }
    parts: list[list[NDArray[Any]]] = [[] for _ in channels]
    for number in range(_PREVIEWS):
        blocks: Blocks = {}
        for found, channel in zip(parts, channels, strict=True):
            first, end = (longest[channel.fs_hz] * at // _PREVIEWS for at in (number, number + 1))
            stretch = loaded(channel, first, min(first + _PREVIEW_SAMPLES, end), blocks)
            found.append(stretch.values.copy())
    return [
        replace(channel, values=np.concatenate(found))
        for channel, found in zip(channels, parts, strict=True)
    ]


def _rate_hz(stated: float | None, source: Source, given: float | None, notes: list[str]) -> float:
    if stated is not None and not limits.MIN_RATE_HZ <= stated <= limits.MAX_RATE_HZ:
        if given is None:
            raise MissingRateError(
                f"The file's sampling rate of {stated:g} Hz cannot be right; give it with --fs."
            )
        notes.append(f"The given {given:g} Hz replaces the file's impossible {stated:g} Hz.")
        fs_hz = given
    elif stated is not None:
        if given is not None and not math.isclose(given, stated, rel_tol=_RATE_TOLERANCE):
            notes.append(f"The file's own rate of {stated:g} Hz is used, not the given {given:g}.")
        fs_hz = stated
    elif given is not None:
        implied = source.implied_rate
        if implied and not math.isclose(given, implied.fs_hz, rel_tol=_RATE_TOLERANCE):
            notes.append(
                f"The given rate of {given:g} Hz is used, not the {implied.fs_hz:g} Hz "
                "that the file suggests."
            )
        fs_hz = given
    elif source.implied_rate is not None:
        notes.append(source.implied_rate.warning)
        fs_hz = source.implied_rate.fs_hz
    else:
        raise MissingRateError("The file does not state its sampling rate; give it with --fs.")
    if fs_hz < _LOW_RATE_HZ:
        notes.append(f"A sampling rate of {fs_hz:g} Hz is too low to show a QRS complex; check it.")
    return fs_hz


def _room(matrix: NDArray[Any] | None, shape: tuple[int, int], has_derived: bool) -> Floats:
    """Return where the samples go, with each lead in one piece."""
    if matrix is None or has_derived or matrix.shape != shape or matrix.dtype != np.float64:
        return np.empty(shape, order="F")
    return (
        matrix
        if matrix.flags.writeable and matrix.flags.f_contiguous
        else np.empty(shape, order="F")
    )


def _derivable(stored: dict[str, Channel]) -> list[str]:
    """Return the absent limb leads, which any two of I, II and III determine."""
    if sum(lead in stored for lead in LIMB_LEADS[:3]) < 2:
        return []
    return [lead for lead in LIMB_LEADS if lead not in stored]


def _lead_order(stored: list[str], derived: list[str]) -> list[str]:
    """Keep the file's order, with derived leads after the last stored limb lead."""
    after = max((at + 1 for at, lead in enumerate(stored) if lead in LIMB_LEADS), default=0)
    return [*stored[:after], *derived, *stored[after:]]


def _derive(columns: dict[str, Floats], derived: list[str]) -> None:
    if "I" in derived:
        np.subtract(columns["II"], columns["III"], out=columns["I"])
    if "II" in derived:
        np.add(columns["I"], columns["III"], out=columns["II"])
    for lead in DERIVED_LIMB_WEIGHTS.keys() & derived:
        on_i, on_ii = DERIVED_LIMB_WEIGHTS[lead]
        for start in range(0, len(columns[lead]), _BLOCK_SAMPLES):
            block = slice(start, start + _BLOCK_SAMPLES)
            columns[lead][block] = on_i * columns["I"][block] + on_ii * columns["II"][block]


def _convert(channels: list[Channel], columns: list[Floats]) -> tuple[Floats, Ints]:
    """Fill the columns; return each one's peak-to-peak span and its count of missing samples."""
    lows, highs = [math.inf] * len(columns), [-math.inf] * len(columns)
    missing = np.zeros(len(columns), dtype=np.int64)
    for start in range(0, len(columns[0]), _BLOCK_SAMPLES):
        for at, channel in enumerate(channels):
            block = columns[at][start : start + _BLOCK_SAMPLES]
            convert_into(block, channel, start)
            low, high = block.min(), block.max()
            if not -_LARGEST_VALUE < low <= high < _LARGEST_VALUE:
                valid = np.abs(block) < _LARGEST_VALUE
                block[~valid] = np.nan
                missing[at] += len(block) - np.count_nonzero(valid)
                low, high = np.fmin.reduce(block), np.fmax.reduce(block)
            lows[at], highs[at] = min(lows[at], low), max(highs[at], high)  # NaN never wins
    spans = np.subtract(highs, lows)
    return np.where(spans >= 0, spans, np.nan), missing


def _typical(spans: Floats) -> float:
    """Return the median span of the leads that move at all."""
    moving = sorted(spans[spans > 0].tolist())
    return float(moving[len(moving) // 2] + moving[(len(moving) - 1) // 2]) / 2 if moving else 0.0


def _settle_unit(
    stored: dict[str, Channel],
    columns: dict[str, Floats],
    spans: Floats,
    given: str | None,
    source: Source,
    notes: list[str],
) -> tuple[Floats, bool]:
    """Scale the columns and spans whose unit is open; return by what, and if that is a guess."""
    own = [units.voltage_unit(channel.unit or "") for channel in stored.values()]
    factors = np.ones(len(own))
    unstated = np.array([unit is None for unit in own])
    guessed = bool(unstated.any()) and given is None
    if unstated.any():
        unit = given or ("uV" if source.beat_length else None)
        unit = unit or units.unit_from_span(_typical(spans[unstated]))
        factors[unstated] = units.MV_PER_UNIT[unit]
        if guessed:
            reason = "as in the usual beat array" if source.beat_length else "from the amplitudes"
            notes.append(
                f"The file does not state its unit, so {units.shown(unit)} is assumed {reason}; "
                "if that is wrong, give the unit with --unit."
            )
    for unit in sorted({unit for unit in own if unit and given and unit != given}):
        assert given is not None
        affected = np.array([each == unit for each in own])
        span_mv = _typical(spans[affected])
        ratio = units.MV_PER_UNIT[given] / units.MV_PER_UNIT[unit]
        theirs, ours = units.shown(unit), units.shown(given)
        if not units.is_plausible(span_mv) and units.is_plausible(span_mv * ratio):
            factors[affected] = ratio
            notes.append(f"The given unit {ours} replaces the file's {theirs}, which fits no ECG.")
        else:
            notes.append(f"The file's own unit {theirs} is used, not the given {ours}.")
    for column, factor in zip(columns.values(), factors, strict=True):
        if factor != 1:
            column *= factor
    spans *= factors
    return factors, guessed


def _lead_warnings(leads: list[str], spans_mv: Floats, n_samples: int) -> list[str]:
    warnings = []
    flat = [lead for lead, span in zip(leads, spans_mv, strict=True) if span == 0]
    if flat and n_samples > 1:
        warnings.append(
            f"The signal is flat in {', '.join(flat)}; an electrode may be off, "
            "and anything derived from a flat lead is wrong."
        )
    span_mv = _typical(spans_mv)
    if span_mv and not units.is_plausible(span_mv) and n_samples > 100:
        warnings.append(
            f"The leads span about {span_mv:.3g} mV, which is unlike an ECG; "
            "check the unit, and give the right one with --unit."
        )
    return warnings
