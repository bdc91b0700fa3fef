"""Two recordings of one patient: what changed from the earlier to the later.

The difference vectors are the Leiden group's (ter Haar, J Electrocardiol 2013;46:302), with De
Jongh's thresholds for ischaemia. Those of the QRS and T areas, and the loops' rotation, are added.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vcg_core.analyses import measure
from vcg_core.clinical.median import MedianBeat, median_beat
from vcg_core.clinical.vectors import named_vectors, polar
from vcg_core.geometry.rotations import best_rotation, rotation_angle_deg
from vcg_core.model.arrays import Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import LeadError, VcgError
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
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
_CIRCULAR = ("_az", "_deg", "_frontal_axis")
_ONSET_DOUBT_MS = 12.0
_YEAR_DAYS = 365.25


@dataclass(frozen=True, eq=False)
class Measured:
    """A recording, its beats with any corrections, and the processing that made them."""

    recording: Recording
    beats: Beats
    processing: Processing = _DEFAULTS


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference:
    """The later vector less the earlier. One of no length has no direction."""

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
        """Whether the change passes the threshold for ischaemia; None where there is none."""
        return None if self.threshold is None else self.magnitude > self.threshold


@dataclass(frozen=True, eq=False, kw_only=True)
class Loops:
    """Both median beats at the higher of the two rates, aligned on QRS onset.

    Attributes
    ----------
    time_ms
        From QRS onset; it runs from the earlier P onset to the later T end, where these exist.
    before_mv, after_mv
        Shaped (sample, 3).
    before_markers_ms, after_markers_ms
        Each beat's markers on that time base.
    rotation
        The matrix R with before ≈ R · after, on the centred QRS loops, sample by sample over the
        longer QRS, with the later one delayed by up to 12 ms either way where that fits better.
        None, like its angle and `rms_after_mv`, for a loop that is a straight line.
    rms_before_mv, rms_after_mv
        The distance between those centred loops, without and with the rotation.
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The comparison.

    Attributes
    ----------
    differences
        Later less earlier for every measure, with directions the short way round. None where
        either is None, text or a list.
    vectors
        "d_st", "d_st60", "d_svg", "d_qrs" and "d_t"; None where either beat lacks the vector.
    days_between
        None unless both files give their date.
    loops
        None unless both have X, Y, Z and a bounded QRS.
    """

    before: measure.Result
    after: measure.Result
    differences: dict[str, float | None]
    vectors: dict[str, Difference | None]
    days_between: float | None
    loops: Loops | None
    warnings: tuple[str, ...]


def common_processing(
    recording_a: Recording, recording_b: Recording, wanted: Processing = _DEFAULTS
) -> Processing:
    """Return `wanted`, changed as little as it takes for one matrix and one origin in both.

    Recorded X, Y, Z give way to Kors where only one has them. A beat array is stored with an
    origin of its own, so beside a recording both are zeroed before the QRS.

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


def run(before: Measured, after: Measured, progress: Progress | None = None) -> Result:
    """Measure both, and subtract the first from the second.

    Raises
    ------
    VcgError
        If they differ in matrix or origin, or one has no beats.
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
        whole = all(each.has("xyz", "qrs") for each in medians)
        loops = _loops((before.beats, after.beats), medians) if whole else None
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
        warnings=tuple(_doubts(before, after, days)),
    )


def _measures(measured: Measured, which: str) -> measure.Result:
    if not len(measured.beats):
        raise VcgError(f"No beats were found in the {which} recording, so it cannot be compared.")
    return measure.run(measured.recording, measured.beats, measured.processing)


def _difference(key: str, before: measure.Measure, after: measure.Measure) -> float | None:
    if not (isinstance(before, float | int) and isinstance(after, float | int)):
        return None
    return math.remainder(after - before, 360) if key.endswith(_CIRCULAR) else after - before


def _vectors(before: MedianBeat, after: MedianBeat) -> dict[str, Difference | None]:
    earlier, later = named_vectors(before), named_vectors(after)
    found: dict[str, Difference | None] = dict.fromkeys(_DIFFERENCES)
    for name, (stem, title, unit, threshold) in _DIFFERENCES.items():
        if stem in earlier and stem in later:
            size, azimuth, elevation = polar({name: later[stem] - earlier[stem]}).values()
            found[name] = Difference(
                title=title,
                unit=unit,
                before=read_only(earlier[stem]),
                after=read_only(later[stem]),
                magnitude=size,
                azimuth_deg=_known(azimuth),
                elevation_deg=_known(elevation),
                threshold=threshold,
            )
    return found


def _loops(both: tuple[Beats, Beats], medians: tuple[MedianBeat, MedianBeat]) -> Loops:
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
        _sampled(each, time_ms + zero) for each, zero in zip(medians, onsets_ms, strict=True)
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
        rotation_deg=_known(float(rotation_angle_deg(rotation))),
        rms_before_mv=_rms(one_mv - other_mv),
        rms_after_mv=_rms(one_mv - other_mv @ rotation.T),
    )


def _best_match(
    one_mv: Floats, other: MedianBeat, time_ms: Floats, step_ms: float
) -> tuple[Floats, Floats]:
    """Return the other centred loop, at the delay that lets it fit best, and its rotation.

    A delay along a round loop looks like a turn in its plane: an onset that is off by 4 ms would
    show as 10°.
    """
    most = round(_ONSET_DOUBT_MS / step_ms)
    delays_ms = step_ms * np.array(sorted(range(-most, most + 1), key=abs))
    loops_mv = np.array([_sampled(other, time_ms + delay_ms) for delay_ms in delays_ms])
    loops_mv -= loops_mv.mean(axis=1, keepdims=True)
    if not np.isfinite(loops_mv[0] + one_mv).all():
        return loops_mv[0], np.full((3, 3), np.nan)
    loops_mv = loops_mv[np.isfinite(loops_mv).all(axis=(1, 2))]
    rotations = best_rotation(one_mv, loops_mv)
    misfit = ((one_mv - loops_mv @ rotations.swapaxes(1, 2)) ** 2).sum(axis=(1, 2))
    best = int(np.nan_to_num(misfit, nan=np.inf).argmin())
    return loops_mv[best], rotations[best]


def _sampled(beat: MedianBeat, time_ms: Floats) -> Floats:
    own_ms = np.arange(len(beat.xyz_mv)) * beat.step_ms
    return np.column_stack([np.interp(time_ms, own_ms, x, np.nan, np.nan) for x in beat.xyz_mv.T])


def _rms(apart_mv: Floats) -> float | None:
    return _known(math.sqrt((apart_mv**2).sum(axis=1).mean()))


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _days_between(before: Recording, after: Recording) -> float | None:
    texts = [each.subject.recorded_on or "" for each in (before, after)]
    if not all("T" in text or " " in text for text in texts):
        texts = [text[:10] for text in texts]  # a time of day says nothing beside a bare date
    try:
        first, second = map(datetime.fromisoformat, texts)
    except ValueError:
        return None
    if first.tzinfo is None or second.tzinfo is None:
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (second - first).total_seconds() / 86_400


def _doubts(before: Measured, after: Measured, days: float | None) -> list[str]:
    said = []
    one, other = before.recording.subject, after.recording.subject
    pairs = ((one.identifier, other.identifier), (one.sex, other.sex))
    if any(first and second and first != second for first, second in pairs):
        said.append("The files differ in the patient's identifier or sex; check that it is one.")
    if days is not None and days < 0:
        said.append("The first recording is dated after the second, so each change is reversed.")
    if days is not None and abs(days) > _YEAR_DAYS:
        said.append(
            f"The recordings are {abs(days) / _YEAR_DAYS:.1f} years apart. Without ischaemia, a "
            "quarter of pairs pass the thresholds after 5 years, and over half after 25."
        )
    if before.beats.fs_hz != after.beats.fs_hz:
        said.append(
            f"The sampling rates differ ({before.beats.fs_hz:g} and {after.beats.fs_hz:g} Hz), "
            "which shows in singular values, residuals, speeds and sharp peaks."
        )
    kinds = [set(each.beats.kind[each.beats.dominant].tolist()) for each in (before, after)]
    if all(kinds) and kinds[0].isdisjoint(kinds[1]):
        said.append("The median beats are of different kinds, so the thresholds do not apply.")
    return said
