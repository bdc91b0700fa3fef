"""The loop as it was read: coloured by its departure, beside a normal loop, with the evidence."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from vcg_app.scene.loops import annotations
from vcg_app.scene.loops.selected import Loops, loops_of
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import arrows
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.reading.focus import Focus, departure_colors, departure_strength
from vcg_app.state.view_settings import Box
from vcg_core.analyses.findings import Evidence, Result
from vcg_core.analyses.findings.observation import KORS_WARNING
from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.beats import Beats

Ghost = Literal["nearest", "typical", "none"]
_MIN_CLOSE_UP_MV = 0.25  # the side of the box around the evidence
_CLOSE_UP_MARGIN = 0.45  # of the evidence's longest side
_MIN_DRAWN_ST_MV = 0.05
_ST_CODES = ("st_elevation", "st_t_abnormal")
_SMOOTHING_MS = 12
_AROUND_R_MS = 120  # what is drawn of a single beat that is evidence


@dataclass(frozen=True, eq=False)
class ReadLoop:
    """Draws the median beat of `found`, which must have X, Y, Z, with its `result`."""

    found: Beats
    result: Result
    theme: Theme
    ghost: Ghost = "nearest"
    width_px: float = 2.4

    @cached_property
    def loops(self) -> Loops:
        """The loop on which the findings were measured, from P onset to T end."""
        median, normal = loops_of(self.found, ("median",), 1.0), self.result.normal
        if normal:
            loop_mv = normal.loop_mv[None]
        else:
            times_ms = np.concatenate(list(median.markers_ms.values()))
            first_ms, last_ms = np.fmin.reduce(times_ms), np.fmax.reduce(times_ms)
            outside = (median.time_ms < first_ms) | (median.time_ms > last_ms)
            loop_mv = np.where(outside[:, None], np.nan, median.xyz_mv)
        in_qrs = median.in_wave("qrs", np.array([0]), slice(None))[0]
        loop_mv = np.where(in_qrs[:, None], loop_mv, _smoothed(loop_mv[0], in_qrs, median.fs_hz))
        return replace(median, xyz_mv=loop_mv, shown_mv=loop_mv)

    @property
    def exists(self) -> bool:
        """Whether there is a loop to draw."""
        return int(np.isfinite(self.loops.xyz_mv).all(axis=-1).sum()) > 2

    @property
    def is_other_loop(self) -> bool:
        """Whether it is the Kors loop, while the beats have other X, Y, Z."""
        return self.result.normal is not None and KORS_WARNING in self.result.warnings

    @property
    def title(self) -> str:
        """Names the loop."""
        return "Median beat" + ", Kors loop" * self.is_other_loop

    @cached_property
    def box(self) -> Box:
        """The box around the loop and the normal loop."""
        both_mv = np.stack([self.loops.xyz_mv[0], self._ghost_mv])
        return replace(self.loops, shown_mv=both_mv).box(slice(None))

    def scene(self, focus: Focus | None, hidden_ms: tuple[float, float] | None = None) -> Scene:
        """Return the whole beat. While it is played, `hidden_ms` is the stretch still to come."""
        loops, theme, normal = self.loops, self.theme, self.result.normal
        loop_mv, time_ms = loops.xyz_mv[0], loops.time_ms
        start_ms, end_ms = hidden_ms or (0, 0)
        drawn = (time_ms <= start_ms) | (time_ms >= end_ms)
        strength = departure_strength(normal.departure) if normal else np.zeros(len(time_ms))
        colors = departure_colors(strength, theme)
        shapes: list[Shape] = []
        legend = [("outside normal", theme.alert)] if strength.max() > 0.25 else []
        if normal and self.ghost != "none":
            ghost = rgba(theme.normal, 0.85)
            shapes.append(Lines(self._thinned(self._ghost_mv), ghost, 1.3, "dashed"))
            legend.append((f"{self.ghost} normal", theme.normal))
        in_qrs = loops.in_wave("qrs", np.array([0]), slice(None))[0]
        for part, width_px in ((~in_qrs, 0.6 * self.width_px), (in_qrs, self.width_px)):
            joined = (part | np.roll(part, 1)) & drawn  # reaches to the next part's first sample
            points_mv = self._thinned(np.where(joined[:, None], loop_mv, np.nan))
            shapes.append(Lines(points_mv, self._thinned(colors), width_px))
        side_mv = float(np.subtract(self.box.high_mv, self.box.low_mv).max())
        at = annotations.arrow_samples(loop_mv, slice(0, len(loop_mv)), side_mv, loops.fs_hz)
        at = at[drawn[at]]
        towards = np.nan_to_num(annotations.headings(loop_mv, at, loops.fs_hz))
        shapes.append(Marks(loop_mv[at], colors[at], 8 + 2 * self.width_px, "arrow", towards))
        if hidden_ms:
            tip_mv = annotations.position_at(loop_mv, np.array([start_ms]), loops.fs_hz)
            shapes += arrows(np.zeros((1, 3)), tip_mv, rgba(theme.ink), 2.0, 15.0)
        whole = [slice(0, len(loop_mv))]
        labels = annotations.peak_labels(loops, whole, theme)
        scene = Scene(
            box=self.box,
            shapes=shapes,
            shadows=(Lines(self._thinned(loop_mv), rgba(theme.muted), 1.3),),
            labels=[label for label in labels if label.text in ("P", "T")],
            legend=legend,
            qrs=None if hidden_ms else annotations.qrs_marks(loops, whole),
            replaces_loops=True,
        )
        return self._with_evidence(scene, focus, drawn) if focus else scene

    def close_up(self, focus: Focus) -> Box:
        """Return a box around the evidence, so that small forces can be seen."""
        if not (stretch := self._stretch(focus.evidence[0])).any():
            return self._with_beat(self.box, focus.evidence[0])
        points_mv = np.nan_to_num(
            np.vstack([self.loops.xyz_mv[0, stretch], self._ghost_mv[stretch]])
        )
        low_mv, high_mv = points_mv.min(axis=0, initial=0), points_mv.max(axis=0, initial=0)
        longest_mv = float((high_mv - low_mv).max())
        margin_mv = max(_CLOSE_UP_MARGIN * longest_mv, (_MIN_CLOSE_UP_MV - longest_mv) / 2)
        low_mv = np.maximum(low_mv - margin_mv, self.box.low_mv)
        high_mv = np.minimum(high_mv + margin_mv, self.box.high_mv)
        return Box(tuple(low_mv.tolist()), tuple(high_mv.tolist()))

    @cached_property
    def _ghost_mv(self) -> Floats:
        normal = self.result.normal
        if normal is None or self.ghost == "none":
            return np.full(self.loops.xyz_mv.shape[1:], np.nan)
        return np.asarray(normal.nearest_mv if self.ghost == "nearest" else normal.typical_mv)

    def _thinned(self, values: Floats) -> Floats:
        """Return one line, with about a point per ms at most."""
        return np.asarray(values[None, :: max(int(self.loops.fs_hz // 1000), 1)])

    def _stretch(self, evidence: Evidence) -> Bools:
        time_ms, half_ms = self.loops.time_ms, 500 / self.loops.fs_hz
        first_ms, last_ms = evidence.stretch_ms or (np.inf, np.inf)
        inside = (time_ms >= first_ms - half_ms) & (time_ms <= last_ms + half_ms)
        return np.asarray(inside & np.isfinite(self.loops.xyz_mv[0, :, 0]))

    def _single_beat_mv(self, evidence: Evidence) -> Floats | None:
        """Return the QRS of the first beat that the evidence names, if those are odd ones."""
        odd = (
            () if any(self.found.dominant[beat - 1] for beat in evidence.beats) else evidence.beats
        )
        near = np.abs(self.loops.time_ms - self.loops.time_ms[self.found.peak_index]) < _AROUND_R_MS
        return self.found.cut(odd[:1])[:, near] if odd else None

    def _with_beat(self, box: Box, evidence: Evidence) -> Box:
        beat_mv = self._single_beat_mv(evidence)
        if beat_mv is None:
            return box
        return box.joined(replace(self.loops, shown_mv=beat_mv).box(slice(None)))

    def _with_evidence(self, scene: Scene, focus: Focus, drawn: Bools) -> Scene:
        """Lay the evidence under the loop, like the stroke of a highlighter."""
        theme, evidence, st = self.theme, focus.evidence[0], self.result.st_vector
        under: list[Shape] = []
        over: list[Shape] = []
        labels = []
        if len(stretch_mv := self.loops.xyz_mv[0, self._stretch(evidence) & drawn]):
            fan_mv = np.stack([0 * stretch_mv[1:], stretch_mv[1:], stretch_mv[:-1]], axis=1)
            under += [Patches(fan_mv, rgba(theme.accent, 0.16))] if len(fan_mv) else []
            wash = tuple(0.5 * np.add(rgba(theme.accent), rgba(theme.wall)))
            under += [Lines(stretch_mv[None], wash, 10.0), Marks(stretch_mv, wash, 10.0)]
            farthest_mv = stretch_mv[np.linalg.norm(stretch_mv, axis=1).argmax()]
            words = _value_text(evidence)
            if focus.finding.code == "lvh" and (size_mv := self.result.measures.get("qrs_max_mv")):
                words = f"{size_mv:.2f} mV in 3D"
                over += arrows(np.zeros((1, 3)), farthest_mv[None], rgba(theme.accent), 2.4, 15.0)
            labels += [Label(farthest_mv, words, theme.accent)] * bool(words)
        elif (beat_mv := self._single_beat_mv(evidence)) is not None:
            under.append(Lines(beat_mv, rgba(theme.accent), self.width_px))
            scene = replace(scene, box=self._with_beat(self.box, evidence))
        if st and focus.finding.code in _ST_CODES and st.magnitude_mv >= _MIN_DRAWN_ST_MV:
            over += arrows(st.origin_mv[None], st.xyz_mv[None], rgba(theme.accent), 3.0, 16.0)
            labels.append(Label(st.origin_mv + st.xyz_mv, "ST", theme.accent))
            words = f"ST vector {st.magnitude_mv:.2f} mV, {st.direction}"
            scene = replace(scene, notes=(words,))
        return replace(
            scene,
            shapes=(*under, *scene.shapes, *over),
            labels=(*labels, *scene.labels),
            legend=[("evidence", theme.accent)] * bool(under) + list(scene.legend),
        )


def _smoothed(loop_mv: Floats, in_qrs: Bools, fs_hz: float) -> Floats:
    """Average the slow P and T loops over a few ms, since noise would hide their shape."""
    used = np.isfinite(loop_mv).all(axis=1) & ~in_qrs
    kernel = np.ones(2 * round(_SMOOTHING_MS * fs_hz / 2000) + 1)
    weights = np.convolve(used, kernel, "same")
    sums_mv = [np.convolve(np.where(used, axis, 0), kernel, "same") for axis in loop_mv.T]
    whole = weights == len(kernel)  # the ends stay where they are
    return np.where(whole[:, None], np.transpose(sums_mv) / len(kernel), loop_mv)


def _value_text(evidence: Evidence) -> str:
    """Write a time or an angle; a voltage may be that of a lead, and so not of the loop."""
    if evidence.unit not in ("ms", "°"):
        return ""
    return f"{evidence.value:.0f}{' ms' if evidence.unit == 'ms' else '°'}".replace("-", "−")
