"""A fragment's wavelet components and spectra, h(Z) by lead, and the two training groups."""

from functools import partial

import numpy as np

from vcg_app.features.hf.compute import FEATURE, Params, Result
from vcg_app.scene.charts.chart import Chart, curves, range_of, rectangles, xy_points
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext, number_text
from vcg_app.scene.loops.whole_beat import whole_beat
from vcg_app.scene.primitives.envelope import envelope
from vcg_app.scene.primitives.shapes import ColorBar, Label, Lines, Marks, Patches, Scene
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.state.view_settings import BEAT_VIEW
from vcg_core.analyses import hf
from vcg_core.analyses.hf.band_features import DETAILS
from vcg_core.analyses.hf.bands import Decomposition
from vcg_core.analyses.hf.model import Model
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import VcgError

_FIGURES = {"bands": "Bands", "spectra": "Spectra", "leads": "h(Z)", "groups": "Groups"}
_COLUMNS_PX = 800
_RMS_SPAN_S = 0.012  # evens out the swings of the slowest band
_SPECTRUM_RANGE_DB = 60
_FEATURES = {
    "peak_mv": ("largest value", "mV"),
    "energy_mv2": ("L2 energy", "mV²"),
    "spectrum_peak_mv2": ("peak power", "mV²"),
    "spectrum_peak_hz": ("peak frequency", "Hz"),
    "entropy": ("entropy", ""),
    "hurst": ("Hurst exponent", ""),
    "l1_energy_mv": ("L1 energy", "mV"),
    "relative_energy": ("relative energy", ""),
    "mean_frequency_hz": ("mean frequency", "Hz"),
    "variance_mv2": ("variance", "mV²"),
}

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Name the nearer group, always together with the model's accuracy."""
    result = context.result
    found, model, bands = result.classified, result.model, result.bands
    if isinstance(model, VcgError):
        if isinstance(bands, VcgError):
            return ["No fragment to split"]
        span = f"{bands.time_s[0]:.0f} to {bands.time_s[-1]:.0f} s"
        hint = "Train or load a model to classify the leads"
        return [f"Lead {bands.lead} from {span}, at {bands.fs_hz:g} Hz", hint]
    lines = ["Not classified", ""]
    if not isinstance(found, VcgError):
        lines = [
            f"Resembles '{found.label}': mean h {number_text(found.mean, '+.2f', ' SD')}",
            f"{len(found.dissenting)} of {np.isfinite(found.h).sum()} leads dissent; "
            "this is not a diagnosis",
        ]
    lines.append("Fragments right, patient left out (95% interval):")
    return lines + [
        f"{group.fragments} of '{group.label}', {group.n_patients} patients"
        for group in model.groups
    ]


def figure(context: _Context) -> Figure:
    """Return the chosen figure, or the reason why there is none."""
    theme, shown = context.theme, _shown(context)
    if isinstance(shown, VcgError):
        return Scene(message=str(shown))
    if isinstance(shown, Model):
        return _groups(shown, context.result.classified, theme)
    if isinstance(shown, hf.Result):
        return [_leads(shown, theme)]
    return _bands(shown, theme) if context.figure == "bands" else [_spectra(shown, theme)]


def overlay(context: _Context) -> Scene:
    """Colour the median loop by the RMS of the four bands, over the fragment's dominant beats."""
    found, bands = context.document.beats, context.result.bands
    if isinstance(bands, VcgError) or not (found.xyz_source and found.dominant.any()):
        return Scene()
    peaks_s = found.sample / found.fs_hz
    inside = found.dominant & (peaks_s >= bands.time_s[0]) & (peaks_s <= bands.time_s[-1])
    if not inside.any():
        return Scene()
    loop = whole_beat(found, context.workspace, "median")
    count = max(round(_RMS_SPAN_S * bands.fs_hz), 1)
    high_uv = 1000 * bands.components_mv[: len(DETAILS)].sum(axis=0)
    power_uv2 = np.convolve(high_uv**2, np.ones(count) / count, "same")
    time_s = loop.in_recording(found, np.flatnonzero(inside) + 1) / found.fs_hz
    covered = np.maximum(
        ((time_s >= bands.time_s[0]) & (time_s <= bands.time_s[-1])).sum(axis=0), 1
    )
    rms_uv = np.sqrt(np.interp(time_s, bands.time_s, power_uv2, 0, 0).sum(axis=0) / covered)
    top_uv = float(f"{max(np.sqrt(np.nanpercentile(power_uv2, 99)), 0.1):.2g}")
    colors = context.theme.ramp_colors(np.nan_to_num(rms_uv / top_uv).clip(max=1))
    low_hz = bands.bands_hz[len(DETAILS) - 1][0]
    return Scene(
        shapes=[Lines(loop.shown_mv[None], colors[None], 4.0)],
        color_bar=ColorBar("µV", "0", f"{top_uv:g}"),
        notes=(f"RMS above {low_hz:.0f} Hz in lead {bands.lead}",),
    )


def table(context: _Context) -> Table:
    """Return the numbers behind the figure that is shown."""
    if isinstance(shown := _shown(context), VcgError):
        return {}
    if isinstance(shown, Model):
        return _accuracy_table(shown)
    if isinstance(shown, hf.Result):
        return _lead_table(shown)
    features = shown.features
    bands, names = zip(*(key.split("_", 1) for key in features), strict=True)
    return {
        "band": np.array(bands, dtype=object),
        "feature": np.array([_FEATURES[name][0] for name in names]),
        "value": np.array(list(features.values())),
        "unit": np.array([_FEATURES[name][1] for name in names], dtype=object),
    }


def _shown(context: _Context) -> hf.Result | Model | Decomposition | VcgError:
    result, key = context.result, context.figure
    if key in ("bands", "spectra"):
        return result.bands
    return result.classified if key == "leads" else result.model


def _lead_table(found: hf.Result) -> Table:
    leads = found.model.leads
    return {
        "lead": np.array([*leads, "mean"], dtype=object),
        "h_in_SD": np.append(found.h, found.mean),
        "dissents": np.array([*(lead in found.dissenting for lead in leads), None]),
        "fragments": np.append(found.n_fragments, found.n_fragments.sum()),
    }


def _accuracy_table(model: Model) -> Table:
    units = ("fragments", "recordings")
    rows = [(group, unit, getattr(group, unit)) for unit in units for group in model.groups]
    return {
        "group": np.array([group.label for group, _, _ in rows], dtype=object),
        "counted_in": np.array([unit for _, unit, _ in rows], dtype=object),
        "right_%": np.array([share.percent for *_, share in rows], dtype=object),
        "low_%": np.array([share.low_percent for *_, share in rows], dtype=object),
        "high_%": np.array([share.high_percent for *_, share in rows], dtype=object),
    }


def _band_name(bands: Decomposition, at: int) -> str:
    low_hz, high_hz = bands.bands_hz[at]
    return f"{(*DETAILS, 'A4')[at]} {low_hz:.0f}–{high_hz:.0f} Hz"


def _bands(bands: Decomposition, theme: Theme) -> list[Chart]:
    def line(signal: Floats, color: str) -> Lines:
        samples, values = envelope(signal, 0, len(signal), _COLUMNS_PX)
        return curves(bands.time_s[0] + samples / bands.fs_hz, values, rgba(color), 1.0)

    span = float(bands.time_s[0]), float(bands.time_s[-1])
    chart = partial(Chart, x_title="Time in the recording, s")
    lines = (line(bands.signal_mv, theme.muted), line(bands.components_mv[-1], theme.ink))
    legend = (("as recorded", theme.muted), (_band_name(bands, len(DETAILS)), theme.ink))
    charts = [chart(f"Lead {bands.lead}, mV", span, range_of(bands.signal_mv), lines, legend)]
    for at, detail_uv in enumerate(1000 * bands.components_mv[: len(DETAILS)]):
        # Two ticks near the peak; round steps would often leave a low chart only its 0.
        level = float(f"{0.75 * float(np.abs(detail_uv).max()):.1g}")
        ticks = [(y, number_text(y, "g"), theme.muted) for y in (-level, level)]
        title, y_range = f"{_band_name(bands, at)}, µV", range_of(detail_uv, -detail_uv)
        curve = line(detail_uv, theme.series[at])
        charts.append(chart(title, span, y_range, [curve], y_names=ticks))
    return charts


def _spectra(bands: Decomposition, theme: Theme) -> Chart:
    power_db = 10 * np.log10(np.maximum(1e6 * bands.power_mv2[: len(DETAILS)], 1e-30))
    # Each point is the highest of its stretch, so that the marked maxima lie on the curves.
    firsts = np.arange(0, power_db.shape[1], max(1, power_db.shape[1] // _COLUMNS_PX))
    tops_db, peaks_db = np.maximum.reduceat(power_db, firsts, axis=1), power_db.max(axis=1)
    low_db = min(peaks_db.max() - _SPECTRUM_RANGE_DB, peaks_db.min() - 20)
    tops_db[tops_db < low_db] = np.nan
    peaks = xy_points(bands.frequency_hz[power_db.argmax(axis=1)], peaks_db)
    colors = theme.series[: len(DETAILS)]
    lines = (
        curves(bands.frequency_hz[firsts], top_db, rgba(color), 1.0)
        for top_db, color in zip(tops_db, colors, strict=True)
    )
    return Chart(
        title=f"Power in {bands.lead}, dB over 1 µV²",
        x_title="Frequency, Hz",
        x_range=(0, bands.fs_hz / 2),
        y_range=(low_db, peaks_db.max() + 6),
        shapes=(*lines, Marks(peaks, rgba(theme.ink), 8.0, "ring")),
        labels=[Label(peak, f"{peak[0]:.0f} Hz", colors[at]) for at, peak in enumerate(peaks)],
        legend=tuple(zip(DETAILS, colors, strict=True)),
    )


def _leads(found: hf.Result, theme: Theme) -> Chart:
    model, at = found.model, np.arange(len(found.h), dtype=np.float64)
    span, colors = (-0.6, len(at) - 0.4), theme.series[:2]
    bars = (
        Patches(rectangles(at[side] - 0.35, at[side] + 0.35, 0, found.h[side]), rgba(color, 0.85))
        for side, color in zip((found.h > 0, found.h <= 0), colors, strict=True)
        if side.any()
    )
    low, high = range_of(found.h, -1.0, 1.0)
    dissents, gap = np.isin(model.leads, found.dissenting), 0.05 * (high - low)
    rings = xy_points(at[dissents], found.h[dissents] + np.copysign(gap, -found.mean))
    groups = (f"like '{group.label}'" for group in model.groups)
    return Chart(
        title="h(Z), in standard deviations",
        x_title="Lead (ring: dissents; dashes: the mean)",
        x_range=span,
        y_range=(low, high),
        x_names=tuple(zip(at.tolist(), model.leads, strict=True)),
        shapes=(
            *bars,
            curves(span, 0.0, rgba(theme.muted), 1.2),
            curves(span, found.mean, rgba(theme.ink), 1.4, "dashed"),
            Marks(rings, rgba(theme.alert), 10.0, "ring"),
        ),
        labels=[
            Label(xy_points(x, gap), "–", theme.muted, centred=True) for x in at[np.isnan(found.h)]
        ],
        legend=tuple(zip(groups, colors, strict=True)),
    )


def _groups(model: Model, found: hf.Result | VcgError, theme: Theme) -> list[Chart]:
    edges, counts = model.histograms()
    lead_h = np.empty(0) if isinstance(found, VcgError) else found.h[np.isfinite(found.h)]
    span, inset = range_of(edges, lead_h), 0.06 * (edges[1] - edges[0])
    legend = (("threshold", theme.alert), ("these leads", theme.ink))[: 1 + bool(len(lead_h))]
    kept = f"Z keeps {model.classifier.information_kept:.0%} of the information"
    x_title, charts = "h(Z) in SD, with the fragment's patient left out", []
    for group, row, color in zip(model.groups, counts, theme.series, strict=False):
        percent = 100 * row / row.sum()
        top = 1.25 * float(percent.max())
        bars = rectangles(edges[:-1] + inset, edges[1:] - inset, 0, percent)
        shapes = (
            Patches(bars, rgba(color, 0.85)),
            curves(0, (0, top), rgba(theme.alert), 1.5, "dashed"),
            Marks(xy_points(lead_h, 0.92 * top), rgba(theme.ink, 0.8), 6.0),
        )
        title = f"'{group.label}', % of {group.fragments.count:,} fragments"
        charts.append(Chart(title, span, (0, top), shapes, legend, x_title=x_title))
        legend = ((kept, theme.canvas),)  # for the next chart: a note, whose dot is invisible
    return charts


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    overlay,
    overlay_views=(BEAT_VIEW,),
    greys_loops=lambda _: True,
    headline_lines=5,
    enlarged="always",
)
