"""Compares two recordings of one patient: what changed from the earlier to the later.

The difference vectors are the Leiden group's (ter Haar, J Electrocardiol 2013;46:302), with De
Jongh's thresholds for ischaemia. The QRS and T area differences and the rotation are additions.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np

from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.clinical.median import MedianBeat, median_beat
from vcg_core.clinical.vectors import named_vectors, polar
from vcg_core.geometry.rotations import best_rotation, rotation_angle_deg
from vcg_core.model.arguments import checked, convert_fields
from vcg_core.model.arrays import Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import LeadError, VcgError
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Columns, Tabular, grid, records
from vcg_core.preprocessing.transforms import xyz_source

__all__ = ["Difference", "Loops", "Measured", "Result", "common_processing", "run"]

_DEFAULTS = Processing()
# The vector that is subtracted, a title, the unit, and the threshold for ischaemia.
_DIFFERENCES = {
    "d_st": ("st", "ST change at J", "mV", 0.05),
    "d_st60": ("st60", "ST change at J + 60 ms", "mV", 0.05),
    "d_svg": ("svg_area", "Gradient change", "mV·ms", 20.0),
    "d_qrs": ("q_area", "QRS area change", "mV·ms", None),
    "d_t": ("t_area", "T area change", "mV·ms", None),
}
# A change of this much is pointed out. They are round numbers, not clinical criteria.
_LARGE_CHANGES = {
    "hr": 30.0,
    "pr_int": 40.0,
    "qrs_int": 20.0,
    **dict.fromkeys(("qt_int", "qtc_fridericia"), 60.0),
    **dict.fromkeys(("qrs_frontal_axis", "t_frontal_axis"), 45.0),
    **dict.fromkeys(("qrst_angle_area", "qrst_angle_peak"), 45.0),
    **dict.fromkeys(("svg_area_mag", "q_area_mag"), 20.0),
    "st60_mag": 0.05,
}
_CIRCULAR_SUFFIXES = ("_az", "_deg", "_frontal_axis")  # of the keys that wrap at ±180°
_MAX_ONSET_ERROR_MS = 12.0
_YEAR_DAYS = 365.25


@dataclass(frozen=True, eq=False)
class Measured:
    """One side of a comparison.

    Attributes
    ----------
    recording, beats, processing
        A recording, its corrected beats, and the processing that found them.
    """

    recording: Recording
    beats: Beats
    processing: Processing = _DEFAULTS

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference(Tabular):
    """The change in one vector, from `before` to `after`, both X, Y, Z in `unit`.

    Attributes
    ----------
    title, unit
        The vector's name and unit.
    before, after
        Its X, Y, Z in the earlier and in the later recording.
    magnitude, azimuth_deg, elevation_deg
        Of the later vector minus the earlier. The angles are None if the change is zero.
    threshold
        The magnitude above which the change suggests ischaemia; None if none is published.
    """

    title: str
    unit: str
    before: Floats
    after: Floats
    magnitude: float
    azimuth_deg: float | None
    elevation_deg: float | None
    threshold: float | None

    @property
    def vector(self) -> Floats:
        """X, Y, Z of the change."""
        return self.after - self.before

    @property
    def exceeded(self) -> bool | None:
        """Whether the change is above the threshold for ischaemia; None without a threshold."""
        return None if self.threshold is None else self.magnitude > self.threshold


@dataclass(frozen=True, eq=False, kw_only=True)
class Loops(Tabular, preview="summary", samples=grid("time_ms", "before_mv after_mv")):
    """Both median beats, resampled to the higher sampling rate and aligned on QRS onset.

    Attributes
    ----------
    time_ms
        From QRS onset. It runs from the earlier P onset to the later T end, where these exist.
    before_mv, after_mv, before_markers_ms, after_markers_ms
        Each beat's X, Y, Z, shaped (sample, 3), and its markers on that time base.
    rotation, rotation_deg
        The matrix R with before ≈ R · after, and its angle. It is fitted to the centred loops over
        the longer QRS, with the later loop shifted by up to 12 ms if that fits better. Both are
        None, as is `rms_after_mv`, if a loop is a straight line.
    rms_before_mv, rms_after_mv
        The RMS distance between the centred loops, without and with the rotation.
    """

    time_ms: Floats
    before_mv: Floats
    after_mv: Floats
    before_markers_ms: dict[str, float | None]
    after_markers_ms: dict[str, float | None]
    rotation: Floats | None
    rotation_deg: float | None
    rms_before_mv: float | None
    rms_after_mv: float | None


def _changes(result: "Result", keys: Iterable[str] = CATALOGUE) -> Columns:
    before, after = (measure.measure_columns(one, keys) for one in (result.before, result.after))
    return {
        **{name: before[name] for name in ("key", "title", "unit")},
        "before": before["value"],
        "after": after["value"],
        "difference": list(map(result.differences.get, before["key"])),
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="differences loops.rotation_deg",
    preview="main",
    measures=_changes,
    main=partial(_changes, keys=MAIN_KEYS),
    vectors=records("vectors", key="vector"),
):
    """The comparison of two recordings, whose own measures are `before` and `after`.

    Attributes
    ----------
    before, after
        The measures of the earlier and of the later recording.
    differences
        For each measure, the later value minus the earlier one. Differences of direction are
        wrapped to ±180°. None if either value is None, text or a list.
    vectors
        "d_st", "d_st60", "d_svg", "d_qrs" and "d_t"; None if either beat lacks the vector.
    days_between
        None unless both files give their date.
    loops
        None unless both median beats have X, Y, Z and both QRS markers.
    """

    before: measure.Result
    after: measure.Result
    differences: dict[str, float | None]
    vectors: dict[str, Difference | None]
    days_between: float | None
    loops: Loops | None
    warnings: tuple[str, ...]


def is_large_change(key: str, change: float | None) -> bool:
    """Whether a main measure has changed by enough to point it out."""
    shown = round(abs(change or 0), CATALOGUE[key].decimals)
    return shown >= _LARGE_CHANGES.get(key, math.inf)


@checked
def common_processing(
    recording_a: Recording, recording_b: Recording, wanted: Processing = _DEFAULTS
) -> Processing:
    """Return `wanted`, changed if necessary so that both recordings get one transform and origin.

    If only one has recorded X, Y, Z, both use the Kors matrix. A beat array is stored with its own
    origin, so if only one is a beat array, both use the PQ origin.

    Raises
    ------
    LeadError
        If no source of X, Y, Z suits both.
    """
    both = (recording_a, recording_b)
    if len({xyz_source(each.leads, wanted) for each in both}) > 1:
        if not all(each.has(INDEPENDENT_LEADS) for each in both):
            raise LeadError(
                "These recordings cannot be compared, because they have neither X, Y, Z nor the "
                "leads I, II and V1 to V6 in common."
            )
        wanted = replace(wanted, transform="kors")
    if len({each.stored_beat_length is None for each in both}) > 1:
        wanted = replace(wanted, origin="pq")
    return wanted


@checked
def run(before: Measured, after: Measured, progress: Progress | None = None) -> Result:
    """Measure two recordings, and return the changes as a `Result`.

    Parameters
    ----------
    before, after
        The earlier and the later recording, both processed as `common_processing` says.
    progress
        Receives the fraction done, and can cancel.

    Raises
    ------
    VcgError
        If they differ in transform or origin, or one has no beats.
    """
    progress = progress or Progress()
    first = _measures(before, "earlier")
    progress.report(0.5)
    second = _measures(after, "later")
    for name, title in (("transform", "source of X, Y, Z"), ("origin", "origin")):
        if (one := first.provenance[name]) != (other := second.provenance[name]):
            raise VcgError(
                f"The recordings differ in their {title} ({one} and {other}), which would show "
                "as a change; process both the same way."
            )
    with np.errstate(all="ignore"):
        medians = median_beat(before.beats), median_beat(after.beats)
        vectors = _vectors(*medians)
        usable = all(each.has("xyz", "qrs") for each in medians)
        loops = _aligned_loops((before.beats, after.beats), medians) if usable else None
    days = _days_between(before.recording, after.recording)
    progress.report(1.0)
    return Result(
        before=first,
        after=second,
        differences={
            key: _difference(key, value, second.measures[key])
            for key, value in first.measures.items()
        },
        vectors=vectors,
        days_between=days,
        loops=loops,
        warnings=tuple(_warnings(before, after, days)),
    )


def _measures(measured: Measured, which: str) -> measure.Result:
    if not len(measured.beats):
        raise VcgError(f"No beats were found in the {which} recording, so it cannot be compared.")
    return measure.run(measured.recording, measured.beats, measured.processing)


def _difference(key: str, before: measure.Measure, after: measure.Measure) -> float | None:
    if not (isinstance(before, float | int) and isinstance(after, float | int)):
        return None
    change = after - before
    return math.remainder(change, 360) if key.endswith(_CIRCULAR_SUFFIXES) else change


def _vectors(before: MedianBeat, after: MedianBeat) -> dict[str, Difference | None]:
    earlier, later = named_vectors(before), named_vectors(after)
    changes: dict[str, Difference | None] = dict.fromkeys(_DIFFERENCES)
    for name, (stem, title, unit, threshold) in _DIFFERENCES.items():
        usable = all(beat.has(*CATALOGUE[f"{stem}_mag"].needs) for beat in (before, after))
        if usable and np.isfinite([earlier[stem], later[stem]]).all():
            magnitude, azimuth, elevation = polar({name: later[stem] - earlier[stem]}).values()
            changes[name] = Difference(
                title=title,
                unit=unit,
                before=read_only(earlier[stem]),
                after=read_only(later[stem]),
                magnitude=magnitude,
                azimuth_deg=_finite_or_none(azimuth),
                elevation_deg=_finite_or_none(elevation),
                threshold=threshold,
            )
    return changes


def _aligned_loops(both: tuple[Beats, Beats], medians: tuple[MedianBeat, MedianBeat]) -> Loops:
    step_ms = min(each.step_ms for each in medians)
    onsets_ms = [each.waves["qrs"][0] * each.step_ms for each in medians]
    markers_ms = [
        {name: None if at is None else at - zero for name, at in beats.markers_ms("median").items()}
        for beats, zero in zip(both, onsets_ms, strict=True)
    ]
    known_ms = [at for each in markers_ms for at in each.values() if at is not None]
    time_ms = step_ms * np.arange(
        round(min(known_ms) / step_ms), round(max(known_ms) / step_ms) + 1
    )
    before_mv, after_mv = (
        _resample(each, time_ms + zero) for each, zero in zip(medians, onsets_ms, strict=True)
    )
    longer_ms = max(each["qrs_off"] or 0 for each in markers_ms)
    qrs = (time_ms >= 0) & (time_ms < longer_ms + step_ms / 2)
    one_mv = before_mv[qrs] - before_mv[qrs].mean(axis=0)
    other_mv, rotation = _best_match(one_mv, medians[1], time_ms[qrs] + onsets_ms[1], step_ms)
    return Loops(
        time_ms=read_only(time_ms.astype(np.float64)),
        before_mv=read_only(before_mv),
        after_mv=read_only(after_mv),
        before_markers_ms=markers_ms[0],
        after_markers_ms=markers_ms[1],
        rotation=read_only(rotation) if np.isfinite(rotation).all() else None,
        rotation_deg=_finite_or_none(float(rotation_angle_deg(rotation))),
        rms_before_mv=_rms(one_mv - other_mv),
        rms_after_mv=_rms(one_mv - other_mv @ rotation.T),
    )


def _best_match(
    one_mv: Floats, other: MedianBeat, time_ms: Floats, step_ms: float
) -> tuple[Floats, Floats]:
    """Return the other beat's centred loop at the delay that fits best, and its rotation.

    On a round loop a delay looks like a rotation in the loop's plane: an onset that is wrong by
    4 ms would show as 10°.
    """
    max_shift = round(_MAX_ONSET_ERROR_MS / step_ms)
    delays_ms = step_ms * np.array(sorted(range(-max_shift, max_shift + 1), key=abs))
    loops_mv = np.array([_resample(other, time_ms + delay_ms) for delay_ms in delays_ms])
    loops_mv -= loops_mv.mean(axis=1, keepdims=True)
    if not np.isfinite(loops_mv[0] + one_mv).all():
        return loops_mv[0], np.full((3, 3), np.nan)
    loops_mv = loops_mv[np.isfinite(loops_mv).all(axis=(1, 2))]
    rotations = best_rotation(one_mv, loops_mv)
    misfit = ((one_mv - loops_mv @ rotations.swapaxes(1, 2)) ** 2).sum(axis=(1, 2))
    best = int(np.nan_to_num(misfit, nan=np.inf).argmin())
    return loops_mv[best], rotations[best]


def _resample(beat: MedianBeat, time_ms: Floats) -> Floats:
    own_ms = np.arange(len(beat.xyz_mv)) * beat.step_ms
    return np.column_stack([np.interp(time_ms, own_ms, x, np.nan, np.nan) for x in beat.xyz_mv.T])


def _rms(difference_mv: Floats) -> float | None:
    return _finite_or_none(math.sqrt((difference_mv**2).sum(axis=1).mean()))


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _days_between(before: Recording, after: Recording) -> float | None:
    texts = [each.subject.recorded_on or "" for each in (before, after)]
    if not all("T" in text or " " in text for text in texts):
        texts = [text[:10] for text in texts]  # one has no time of day, so compare the dates
    try:
        first, second = map(datetime.fromisoformat, texts)
    except ValueError:
        return None
    if first.tzinfo is None or second.tzinfo is None:
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (second - first).total_seconds() / 86_400


def _warnings(before: Measured, after: Measured, days: float | None) -> Iterator[str]:
    one, other = before.recording.subject, after.recording.subject
    pairs = ((one.identifier, other.identifier), (one.sex, other.sex))
    if any(first and second and first != second for first, second in pairs):
        yield "The patient identifier or sex differs; check that this is one patient."
    if days is not None and days < 0:
        yield "The first recording is dated after the second, so changes are reversed."
    if days is not None and abs(days) > _YEAR_DAYS:
        yield (
            f"The recordings are {abs(days) / _YEAR_DAYS:.1f} years apart. Even without ischaemia, "
            "a quarter of pairs exceed the thresholds after 5 years, and over half after 25 years."
        )
    if before.beats.fs_hz != after.beats.fs_hz:
        yield (
            f"The sampling rates differ ({before.beats.fs_hz:g} and {after.beats.fs_hz:g} Hz), "
            "which affects singular values, residuals, speeds and sharp peaks."
        )
    kinds = [set(each.beats.kind[each.beats.dominant].tolist()) for each in (before, after)]
    if all(kinds) and kinds[0].isdisjoint(kinds[1]):
        yield "The median beats are of different kinds, so the thresholds do not apply."
