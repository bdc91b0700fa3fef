"""Applies hand corrections to a workspace, and keeps its selection on the same beats."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vcg_app.state.document import Document
from vcg_app.state.selection_edits import with_parameters_renumbered
from vcg_app.state.workspace import Workspace, renumber_beats
from vcg_core.beats.correcting import r_peak_near, row_at
from vcg_core.model.beats import MARKERS, Beats, Kind
from vcg_core.model.corrections import Corrections, Decision, Marker
from vcg_core.model.errors import SelectionError
from vcg_core.model.selection import BeatId
from vcg_core.preprocessing.electrodes import swaps_text

MARKER_TITLES: dict[Marker, str] = {
    "p_on": "P onset",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS end",
    "t_peak": "T peak",
    "t_off": "T end",
}
_MIN_RR_S = 0.12


def corrections_text(corrections: Corrections) -> str:
    """Say what was corrected, as in "T end moved, 2 beats relabelled"."""
    markers = dict.fromkeys(MARKER_TITLES[name] for _, name, _ in corrections.markers)
    parts = [f"{' and '.join(markers)} moved"] * bool(markers)
    counts = map(len, (corrections.added, corrections.deleted, corrections.kinds))
    for count, verb in zip(counts, ("added", "deleted", "relabelled"), strict=True):
        parts += [f"{count:,} beat{'s' * (count > 1)} {verb}"] * bool(count)
    for spans, noun, verb in (
        (corrections.rejected_episodes, "episode", "rejected"),
        (corrections.added_episodes, "episode", "added"),
        (corrections.marked_strips, "strip", "marked"),
    ):
        parts += [f"{len(spans):,} {noun}{'s' * (len(spans) > 1)} {verb}"] * bool(spans)
    parts += ["another shape made dominant"] * (corrections.dominant_like is not None)
    parts += [f"electrodes exchanged ({swaps_text(corrections.electrodes)})"] * bool(
        corrections.electrodes
    )
    for decision, count in Counter(dict(corrections.findings).values()).items():
        parts.append(f"{count} finding{'s' * (count > 1)} {decision}")
    parts += ["conclusion typed"] * bool(corrections.conclusion)
    return ", ".join(parts + ["zero level chosen"] * (corrections.origin is not None))


def marked_beat(found: Beats, workspace: Workspace) -> BeatId | None:
    """Return the beat whose markers are shown: the only selected one, else the median."""
    beats = workspace.selection.beats
    if len(beats) == 1 and isinstance(beats[0], int):
        return beats[0]
    return "median" if found.average else None


def marker_limits_ms(found: Beats, beat: BeatId, name: Marker) -> tuple[float, float]:
    """Return how far a marker can go without passing its neighbours."""
    step_ms, at = 1000 / found.fs_hz, MARKERS.index(name)
    times_ms = list(found.markers_ms(beat).values())
    before = [time_ms + step_ms for time_ms in times_ms[:at] if time_ms is not None]
    after = [time_ms - step_ms for time_ms in times_ms[at + 1 :] if time_ms is not None]
    return max(before, default=0.0), min(after, default=found.length_ms - step_ms)


def with_markers(
    document: Document, workspace: Workspace, beat: BeatId, times_ms: dict[Marker, float | None]
) -> Workspace:
    """Put markers at these times, or with None take them away."""
    found = document.beats
    sample = int(found.sample[beat - 1]) if isinstance(beat, int) else None
    markers = {(at, name): time_ms for at, name, time_ms in workspace.corrections.markers}
    for name, time_ms in times_ms.items():
        if time_ms is not None:
            time_ms = round(time_ms * found.fs_hz / 1000) * 1000 / found.fs_hz
        markers[sample, name] = time_ms
    listed = tuple((at, name, time_ms) for (at, name), time_ms in markers.items())
    return replace(workspace, corrections=replace(workspace.corrections, markers=listed))


def without_beats(document: Document, workspace: Workspace, beats: Iterable[int]) -> Workspace:
    """Delete beats."""
    samples = set(_samples_of(document, beats))
    return with_corrections(document, workspace, _without(workspace.corrections, samples))


def with_beat_added(document: Document, workspace: Workspace, sample: int) -> Workspace:
    """Add a beat at the R peak near this sample."""
    found, corrections = document.beats, workspace.corrections
    sample = r_peak_near(found, min(max(sample, 0), found.signals.n_samples - 1))
    _check_no_beat_near(found, sample, None)
    corrections = replace(corrections, added=(*corrections.added, sample))
    return with_corrections(document, workspace, corrections)


def with_beat_moved(document: Document, workspace: Workspace, beat: int, sample: int) -> Workspace:
    """Put a beat's R peak on exactly this sample, keeping its kind."""
    found = document.beats
    sample, old = min(max(sample, 0), found.signals.n_samples - 1), int(found.sample[beat - 1])
    _check_no_beat_near(found, sample, beat)
    rest = _without(workspace.corrections, {old})
    kinds = (*rest.kinds, (sample, found.kind[beat - 1].item()))
    corrections = replace(rest, added=(*rest.added, sample), kinds=kinds)
    return with_corrections(document, workspace, corrections, moved={beat: sample})


def relabelled(
    document: Document, workspace: Workspace, beats: Iterable[int], kind: Kind
) -> Workspace:
    """Give beats another kind."""
    kinds = dict(workspace.corrections.kinds)
    kinds.update(dict.fromkeys(_samples_of(document, beats), kind))
    corrections = replace(workspace.corrections, kinds=tuple(kinds.items()))
    return with_corrections(document, workspace, corrections)


def with_dominant_shape(document: Document, workspace: Workspace, beat: int) -> Workspace:
    """Make the median from beats of this beat's shape, and drop the old median's markers."""
    corrections = replace(
        workspace.corrections,
        dominant_like=int(document.beats.sample[beat - 1]),
        markers=tuple(marker for marker in workspace.corrections.markers if marker[0] is not None),
    )
    return with_corrections(document, workspace, corrections)


def with_electrodes_exchanged(workspace: Workspace, pairs: Iterable[tuple[str, str]]) -> Workspace:
    """Exchange electrodes; exchanging the same two again takes that back."""
    listed = list(workspace.corrections.electrodes)
    for pair in pairs:
        if listed and set(listed[-1]) == set(pair):
            listed.pop()
        else:
            listed.append(pair)
    return replace(workspace, corrections=replace(workspace.corrections, electrodes=tuple(listed)))


def with_decision(workspace: Workspace, code: str, decision: Decision | None) -> Workspace:
    """Confirm or reject a finding, or with None leave it undecided."""
    decisions = {**dict(workspace.corrections.findings), code: decision}
    findings = tuple((one, decided) for one, decided in decisions.items() if decided)
    return replace(workspace, corrections=replace(workspace.corrections, findings=findings))


def with_conclusion(workspace: Workspace, text: str) -> Workspace:
    """Set the conclusion of the report; a blank text removes it."""
    corrections = replace(workspace.corrections, conclusion=text.strip() or None)
    return replace(workspace, corrections=corrections)


def with_corrections(
    document: Document,
    workspace: Workspace,
    corrections: Corrections,
    moved: dict[int, int] | None = None,
) -> Workspace:
    """Replace the corrections and renumber the beats; `moved` maps beats to new R samples."""
    before, after = document.beats, document.corrected(corrections).beats
    same_averages = after.average is not None or before.average is None
    if same_averages and not moved and np.array_equal(before.sample, after.sample):
        return replace(workspace, corrections=corrections)
    samples = before.sample.tolist()
    rows = {sample: row for row, sample in enumerate(after.sample.tolist())}

    def new_number(beat: BeatId) -> BeatId | None:
        if isinstance(beat, str):
            return beat if after.average else None
        sample = (moved or {}).get(beat, samples[beat - 1])
        row = rows.get(sample)
        if row is None:
            row = row_at(after, sample)
        return None if row is None else row + 1

    workspace = with_parameters_renumbered(workspace, new_number, len(before))
    return renumber_beats(replace(workspace, corrections=corrections), new_number)


def _samples_of(document: Document, beats: Iterable[int]) -> list[int]:
    samples: list[int] = document.beats.sample[np.fromiter(beats, dtype=np.int64) - 1].tolist()
    return samples


def _without(corrections: Corrections, samples: set[int]) -> Corrections:
    return replace(
        corrections,
        deleted=(*corrections.deleted, *sorted(samples - set(corrections.added))),
        added=tuple(sample for sample in corrections.added if sample not in samples),
        kinds=tuple(kind for kind in corrections.kinds if kind[0] not in samples),
        markers=tuple(marker for marker in corrections.markers if marker[0] not in samples),
    )


def _check_no_beat_near(found: Beats, sample: int, moving: int | None) -> None:
    if found.signals.stored_beat_length:
        raise SelectionError(
            "A beat array has one beat in each row, so none can be added or moved."
        )
    for row in map(int, (abs(found.sample - sample) < _MIN_RR_S * found.fs_hz).nonzero()[0]):
        if row + 1 != moving:
            raise SelectionError(
                f"Beat {row + 1} is already there; move or delete that one instead."
            )
