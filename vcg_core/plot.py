"""Draws loops and leads into matplotlib axes. matplotlib is optional, and imported on use."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from vcg_core.model.arguments import checked, convert
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import WAVE_MARKERS, choose_window
from vcg_core.model.errors import ArgumentError, SelectionError
from vcg_core.model.recording import Recording, lead_names
from vcg_core.model.selection import Selection, Window
from vcg_core.model.tabular import import_optional

__all__ = ["leads", "loops"]

View = Literal["frontal", "horizontal", "sagittal", "3d"]

# The leads along the picture's axes. The views are the window's: from the front, from above with
# the back at the top, and from the patient's left.
_AXES = {"frontal": (0, 1), "horizontal": (0, 2), "sagittal": (2, 1), "3d": (0, 2, 1)}
_TITLES = {"frontal": "Frontal", "horizontal": "Horizontal", "sagittal": "Left sagittal"}
_DIRECTIONS = ("X, to the left", "Y, to the feet", "Z, to the back")
_WAVE_COLORS = {"p": "#009e73", "qrs": "#0072b2", "t": "#d55e00"}
_LOOP_ID = "loop"
_MAX_ARROWED_BEATS = 3
_MAX_LEAD_SAMPLES = 2_000_000
_STRIP_S = 10.0


@checked
def loops(
    beats: Beats,
    selection: Selection | None = None,
    *,
    view: View | None = None,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw loops on equal scales in mV, with an arrow for their sense, and return the axes.

    Parameters
    ----------
    beats, selection
        What to draw. By default the median beat, with a colour for each of P, QRS and T.
    view
        One plane, or "3d". By default the three planes side by side, or as many as `ax` holds.
    ax
        The axes to draw into, or a list of them; by default those of a new figure. Pass what an
        earlier call returned to add loops to it.
    style
        Passed to matplotlib's `plot`, as in `color="black", label="before"`.
    """
    if selection is None:
        beats.cut(["median"])  # says why there is no loop
        parts = _median_waves(beats)
        if style.keys() & {"color", "c", "label"}:
            parts = [(loops_mv, {}) for loops_mv, _ in parts]
    elif not selection.beats:
        raise SelectionError("`selection` holds no beat; choose at least one.")
    else:
        parts = [(beats.cut(selection.beats, selection.window), {})]
    if ax is None:
        ax = _new_axes(view)
    panels = _axes_in(ax)
    views = [view] if view else ["3d"] if panels[0].name == "3d" else list(_TITLES)[: len(panels)]
    if [one == "3d" for one in views] != [panel.name == "3d" for panel in panels]:
        raise ArgumentError(
            '`ax` must hold one axes for each view, made with projection="3d" only for "3d".'
        )
    for panel, name in zip(panels, views, strict=True):
        shared = dict(style)
        for loops_mv, own in parts:
            color = _draw(panel, loops_mv[..., _AXES[name]], own | shared)
            if not own:  # the waves of one beat share a colour and an entry in the legend
                shared = {key: one for key, one in shared.items() if key not in ("c", "label")}
                shared["color"] = color
    _frame(panels, views, anatomical=beats.xyz_source != "assigned")
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(frameon=False, fontsize="small")
    return ax


@checked
def leads(
    source: Recording | Beats,
    names: str | Sequence[str] | None = None,
    *,
    start_s: float = 0.0,
    end_s: float | None = None,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw leads against time, one below the other and on one scale, and return the axes.

    Parameters
    ----------
    source
        A `Recording` is drawn as it was recorded. Of `Beats`, the median beat is drawn, with a
        line at each marker; pass `beats.signals` for the filtered recording.
    names
        The leads; by default all.
    start_s, end_s
        The stretch of a recording; by default ten seconds.
    ax, style
        As in `loops`, with one axes.
    """
    recording = source.signals if isinstance(source, Beats) else source
    names = recording.leads if names is None else lead_names(names)
    if not names:
        raise ArgumentError("`names` is empty; name at least one lead.")
    markers_ms: list[float] = []
    if isinstance(source, Beats):
        markers_ms = [one for one in source.markers_ms("median").values() if one is not None]
        around = Window(
            max(min(markers_ms, default=0) - 60, 0),
            min(max(markers_ms, default=np.inf) + 80, source.length_ms),
        )
        time, values_mv, unit = source.time_ms(around), source.median_beat(around, names), "ms"
    else:
        (time, values_mv), unit = _stretch(recording, names, start_s, end_s), "s"
    if ax is None:
        size = (4 if unit == "ms" else 10, 1.2 + 0.45 * len(names))
        ax = _pyplot().subplots(figsize=size, layout="constrained")[1]
    panel, *others = _axes_in(ax)
    if others:
        raise ArgumentError("`ax` must be one axes, which takes all leads.")
    if unit == "s":  # a recorded lead can have any offset
        known = (lead_mv[np.isfinite(lead_mv)] for lead_mv in values_mv.T)
        values_mv = values_mv - [np.median(one) if len(one) else 0.0 for one in known]
    levels_mv = panel.get_yticks()
    if [label.get_text() for label in panel.get_yticklabels()] != list(names):  # else an overlay
        heights_mv = np.ptp(np.nan_to_num(values_mv), axis=0)
        levels_mv = -max(np.ceil(2 * np.quantile(heights_mv, 0.8)) / 2, 1) * np.arange(len(names))
        panel.set_yticks(levels_mv, [name.replace("$", r"\$") for name in names])
        _add_calibration(panel, levels_mv[-1])
    traces = np.stack(np.broadcast_arrays(time, (values_mv + levels_mv).T), axis=-1)
    panel.plot(*_joined(traces).T, **_with_defaults(style, linewidth=0.8))
    for time_ms in markers_ms:
        panel.axvline(time_ms, color="0.75", linewidth=0.6, zorder=0)
    panel.set(xlabel=f"Time ({unit})", xmargin=0, ymargin=0.02)
    panel.spines[["top", "right"]].set_visible(False)
    return ax


def _pyplot() -> Any:
    return import_optional("matplotlib.pyplot", "Drawing")


def _new_axes(view: View | None) -> Any:
    if view is None:
        return _pyplot().subplots(1, 3, figsize=(10, 3.6), layout="constrained")[1]
    options = {"projection": "3d"} if view == "3d" else {}
    return _pyplot().subplots(figsize=(4.5, 4.5), layout="constrained", subplot_kw=options)[1]


def _axes_in(ax: Any) -> list[Any]:
    axes_class = import_optional("matplotlib.axes", "Drawing").Axes
    given = ax.ravel() if isinstance(ax, np.ndarray) else ax
    if not (panels := list(convert(given, Sequence[axes_class], "ax"))):  # type: ignore[valid-type]
        raise ArgumentError("`ax` is empty; leave it out to get a new figure.")
    return panels


def _median_waves(beats: Beats) -> list[tuple[Floats, dict[str, Any]]]:
    """Return each wave's loop with its colour and name; without markers, the whole beat."""
    parts: list[tuple[Floats, dict[str, Any]]] = []
    for wave in (wave for wave in WAVE_MARKERS if wave in _WAVE_COLORS):
        with suppress(SelectionError):
            style = {"color": _WAVE_COLORS[wave], "label": wave.upper()}
            parts.append((beats.cut(["median"], choose_window(beats, wave)), style))
    return parts or [(beats.cut(["median"]), {})]


def _joined(lines: Floats) -> Floats:
    """Join (line, point, axis) with gaps, so that they take one colour and one legend entry."""
    gaps = np.full_like(lines[:, :1], np.nan)
    return np.concatenate([lines, gaps], axis=1).reshape(-1, lines.shape[-1])


def _with_defaults(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    return defaults | {"linewidth" if key == "lw" else key: one for key, one in style.items()}


def _draw(panel: Any, loops_mv: Floats, style: dict[str, Any]) -> Any:
    """Draw loops shaped (beat, sample, axis), and return their colour."""
    few = len(loops_mv) <= _MAX_ARROWED_BEATS
    (line,) = panel.plot(
        *_joined(loops_mv).T, **_with_defaults(style, linewidth=1.5 if few else 0.4)
    )
    line.set_gid(_LOOP_ID)
    if few and loops_mv.shape[1] > 1 and panel.name != "3d":
        for loop_mv in loops_mv:
            steps_mv = np.nan_to_num(np.linalg.norm(np.diff(loop_mv, axis=0), axis=1))
            at = np.searchsorted(steps_mv.cumsum(), 0.35 * steps_mv.sum())
            head = {"arrowstyle": "-|>", "color": line.get_color(), "shrinkA": 0, "shrinkB": 0}
            panel.annotate("", loop_mv[at + 1], loop_mv[at], arrowprops=head)
    return line.get_color()


def _frame(panels: list[Any], views: Sequence[str], *, anatomical: bool) -> None:
    """Label the views, and fit all their loops, earlier ones too, on one scale."""
    boxes_mv = []
    for panel, view in zip(panels, views, strict=True):
        lines = (line for line in panel.lines if line.get_gid() == _LOOP_ID)
        points_mv = np.hstack(
            [one.get_data_3d() if view == "3d" else one.get_data() for one in lines]
        )
        points_mv = np.nan_to_num(points_mv)  # the gaps between loops bring in the origin
        boxes_mv.append((points_mv.min(axis=1), points_mv.max(axis=1)))
    half_mv = max(0.55 * (high - low).max() for low, high in boxes_mv) or 1.0
    for panel, view, (low, high) in zip(panels, views, boxes_mv, strict=True):
        for name, lead, middle in zip("xyz", _AXES[view], (low + high) / 2, strict=False):
            title = _DIRECTIONS[lead] if anatomical else "XYZ"[lead]
            reach = -half_mv if lead == 1 else half_mv  # Y points down
            limits = (middle - reach, middle + reach)
            panel.set(**{f"{name}label": f"{title} (mV)", f"{name}lim": limits})
        if view == "3d":
            panel.set_box_aspect((1, 1, 1), zoom=0.85)  # leaves room for the labels
            panel.locator_params(nbins=4)
        else:
            panel.set(aspect="equal", title=_TITLES[view] if anatomical else "")
            for add_line in (panel.axhline, panel.axvline):
                add_line(0, color="0.85", linewidth=0.6, zorder=0)


def _stretch(
    recording: Recording, names: Sequence[str], start_s: float, end_s: float | None
) -> tuple[Floats, Floats]:
    end_s = start_s + _STRIP_S if end_s is None else end_s
    if not (0 <= start_s < min(end_s, recording.duration_s) and end_s > start_s):
        raise ArgumentError(
            f"`start_s` must lie before `end_s` and within the recording's "
            f"{recording.duration_s:g} s, but they are {start_s:g} and {end_s:g}."
        )
    start = int(start_s * recording.fs_hz)
    stop = int(np.ceil(min(end_s, recording.duration_s) * recording.fs_hz))
    if (stop - start) * len(names) > _MAX_LEAD_SAMPLES:
        raise ArgumentError("The stretch up to `end_s` is too long to draw; choose a shorter one.")
    values_mv = recording.read(start, stop, names)
    return (start + np.arange(len(values_mv))) / recording.fs_hz, values_mv


def _add_calibration(panel: Any, level_mv: float) -> None:
    """Put a bar of 1 mV to the right of the lowest lead."""
    place = {"transform": panel.get_yaxis_transform(), "color": "0.3", "clip_on": False}
    panel.plot([1.015, 1.015], [level_mv, level_mv + 1], scalex=False, **place)
    panel.text(1.025, level_mv + 0.5, "1 mV", va="center", fontsize="small", **place)
