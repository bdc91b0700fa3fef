"""Every measure's key, title, unit and meaning, in the order of display. This imports no numpy."""

from collections.abc import Iterator
from dataclasses import dataclass

from vcg_core.clinical._names import BETWEEN, INITIAL_MS, LEAD_KEYS, PLANES, VECTOR_TITLES
from vcg_core.model.leads import INDEPENDENT_LEADS

__all__ = ["CATALOGUE", "MAIN", "Entry"]

MAIN = (
    "hr",
    "pr_int",
    "qrs_int",
    "qt_int",
    "qtc_fridericia",
    "qrs_frontal_axis",
    "qrst_angle_area",
    "qrst_angle_peak",
    "svg_area_mag",
    "svg_area_az",
    "q_area_mag",
    "sai_qrst",
)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """How to show one measure.

    Attributes
    ----------
    unit
        Empty for ratios, counts and text.
    needs
        The waves, leads and other parts that it rests on; causes and flags are assigned by them.
    """

    title: str
    unit: str
    decimals: int
    group: str
    meaning: str
    needs: tuple[str, ...]


# Key, title, unit, needs and meaning.
_Rows = Iterator[tuple[str, str, str, str, str]]

_DECIMALS = {"ms": 0, "bpm": 0, "°": 0, "mV·ms": 1, "µV": 1, "%": 1, "mV/ms": 4, "mV³": 6, "": 2}
_OWN_DECIMALS = {
    **dict.fromkeys(("n_beats", "n_beats_kept", "lp_beats"), 0),
    **dict.fromkeys(("rr_angle", "tt_angle", "svg_az_sd", "svg_el_sd"), 1),
    **dict.fromkeys(("lp_noise", "sokolow_lvh_mv", "cornell_lvh_mv"), 2),
    **dict.fromkeys(("ploop_area", "ploop_rmse", "tloop_area", "tloop_rmse"), 4),
    **dict.fromkeys(("ploop_residual", "tloop_residual"), 5),
}
_AXES = {"X": "leftward", "Y": "downward", "Z": "backward"}
_FRONTAL = "0° is left and +90° the feet"
_PLANE_ANGLES = {
    "frontal": _FRONTAL,
    "horizontal": "0° is left and +90° the back",
    "sagittal": "0° is the back and +90° the feet",
}
_SEEN_FROM = {"frontal": "the front", "horizontal": "above", "sagittal": "the left"}
_QRST = "xyz qrs t"


def _intervals() -> _Rows:
    yield "hr", "Heart rate", "bpm", "rr", "Beats a minute, ectopic ones included."
    yield "rr_int", "RR interval", "ms", "rr", "The mean time from one beat to the next."
    yield "p_dur", "P duration", "ms", "p", "From P onset to P end."
    yield "pr_int", "PR interval", "ms", "p qrs", "From P onset to QRS onset."
    yield "qrs_int", "QRS duration", "ms", "qrs", "From QRS onset to the J point."
    yield "qt_int", "QT interval", "ms", "qrs t", "From QRS onset to T end."
    for name, formula in (
        ("Bazett", "divided by the square root of RR"),
        ("Fridericia", "divided by the cube root of RR"),
        ("Framingham", "plus 154 ms for each second by which RR is under 1 s"),
    ):
        yield f"qtc_{name.lower()}", f"QTc ({name})", "ms", "qrs t rr", f"QT {formula}."
    for name, title, unit, meaning in (
        ("time", "QT peak interval", "ms", "From QRS onset to the T peak."),
        ("tend_abs_diff", "Tpeak-Tend interval", "ms", "From the T peak to T end."),
        ("tend_ratio", "T peak's place in QT", "", "The share of QT before the T peak."),
        ("tend_jt_ratio", "T peak's place in JT", "", "The share of JT before the T peak."),
    ):
        yield f"vm_tpeak_{name}", title, unit, "qrs t t_peak", meaning


def _axes() -> _Rows:
    for wave, needs, source in (
        ("P", "p", "the P areas"),
        ("QRS", "qrs", "R plus S"),
        ("T", "t t_peak", "the T peak's height over the PQ level"),
    ):
        meaning = f"The direction given by {source} in I and aVF; {_FRONTAL}."
        yield f"{wave.lower()}_frontal_axis", f"{wave} axis", "°", f"frontal {needs}", meaning


def _needs(*stems: str) -> str:
    """Return what these vectors rest on."""
    waves = {"p": "p", "t": "t", "svg": "qrs t"}
    needs = " ".join(waves.get(stem.split("_")[0], "qrs") for stem in stems)
    return f"xyz {needs}" + " t_peak" * ("t_peak" in stems or "svg_peak" in stems)


def _vector(stem: str, what: str) -> _Rows:
    title, needs = VECTOR_TITLES[stem], _needs(stem)
    unit = "mV·ms" if stem.endswith("area") else "mV"
    size = "QRS area" if stem == "q_area" else title
    yield f"{stem}_mag", size, unit, needs, f"The length of {what}."
    turn = f"The direction of {what}, seen from above; {_PLANE_ANGLES['horizontal']}."
    yield f"{stem}_az", f"{title}, azimuth", "°", needs, turn
    tilt = f"The tilt of {what}; 0° is the feet and 180° the head."
    yield f"{stem}_el", f"{title}, elevation", "°", needs, tilt
    if stem[:2] in ("q_", "t_") or stem == "svg_area":
        for axis, way in _AXES.items():
            key = f"svg_{axis.lower()}" if stem == "svg_area" else f"{axis}{stem.capitalize()}"
            yield key, f"{title}, {axis}", unit, needs, f"The {way} part of {what}."


def _angle(key: str, title: str) -> _Rows:
    one, other = (VECTOR_TITLES[stem] for stem in BETWEEN[key])
    where = "in the frontal plane" if key.endswith("frontal") else "in space"
    meaning = f"The angle {where} between the {_inside(one)} and the {_inside(other)}."
    yield key, title, "°", _needs(*BETWEEN[key]), meaning


def _inside(title: str) -> str:
    """Return a title as it is written inside a sentence."""
    return title[0].lower() + title[1:] if title[1].islower() else title


def _qrs_against_t() -> _Rows:
    yield from _angle("qrst_angle_area", "Spatial QRS-T angle (mean)")
    yield from _angle("qrst_angle_peak", "Spatial QRS-T angle (peak)")
    yield from _angle("qrst_angle_area_frontal", "Frontal QRS-T angle (mean)")
    yield from _angle("qrst_angle_peak_frontal", "Frontal QRS-T angle (peak)")
    eight = " ".join(("qrs", "t", *INDEPENDENT_LEADS))
    cosine = "The mean cosine between the main QRS vectors and the peak T vector, from 8 leads."
    yield "TCRT", "Total cosine R to T", "", eight, cosine
    yield "TCRT_angle", "Total cosine R to T, as an angle", "°", eight, "The arc cosine of TCRT."
    planes = "The angle between the planes of the QRS loop and the T loop."
    yield "qrst_dihedral_ang", "Angle between QRS and T planes", "°", _QRST, planes
    for kind, unit in (("area", "mV·ms"), ("peak", "mV")):
        needs = _needs(f"q_{kind}", f"t_{kind}")
        ratio = f"The length of the QRS {kind} vector over that of the T {kind} vector."
        yield f"{kind}_qrst_ratio", f"QRS to T ratio ({kind})", "", needs, ratio
        apart = f"The distance between the tips of the QRS and T {kind} vectors."
        yield f"qrst_distance_{kind}", f"QRS to T distance ({kind})", unit, needs, apart


def _gradient() -> _Rows:
    yield from _vector("svg_area", "the heart vector's integral over QRS and T")
    yield from _vector("svg_peak", "the sum of the peak QRS and peak T vectors")
    for wave in ("QRS", "T"):
        for kind in ("area", "peak"):
            title = f"Gradient to {wave} angle ({kind})"
            yield from _angle(f"svg_{wave.lower()}_angle_{kind}", title)
    yield from _angle("svg_svg_angle", "Area gradient to peak gradient angle")
    yield from _angle("svg_area_qrs_peak_angle", "Area gradient to peak QRS angle")


def _integrals() -> _Rows:
    total = "The unsigned areas of X, Y and Z over QRS and T, added up."
    yield "sai_qrst", "Sum absolute QRST integral", "mV·ms", _QRST, total
    for axis in _AXES:
        meaning = f"The unsigned area of {axis} over QRS and T."
        yield f"sai_{axis.lower()}", f"Absolute QRST integral, {axis}", "mV·ms", _QRST, meaning
    for key, wave, needs in (
        ("sai_vm", "QRST", _QRST),
        ("VMQ_area", "QRS", "xyz qrs"),
        ("VMT_area", "T", "xyz t"),
    ):
        meaning = f"The area under the heart vector's length over {wave}."
        yield key, f"{wave} integral of the magnitude", "mV·ms", needs, meaning


def _qrs_vectors() -> _Rows:
    yield from _vector("q_area", "the heart vector's integral over the QRS")
    yield from _vector("q_peak", "the largest vector in the QRS")
    for plane in PLANES:
        stem, what = f"qrs_max_{plane}", f"the largest QRS vector in the {plane} plane"
        yield f"{stem}_mag", VECTOR_TITLES[stem], "mV", "xyz qrs", f"The length of {what}."
        meaning = f"The direction of {what}; {_PLANE_ANGLES[plane]}."
        yield f"{stem}_deg", f"{VECTOR_TITLES[stem]}, angle", "°", "xyz qrs", meaning


def _initial_and_terminal() -> _Rows:
    for time_ms in INITIAL_MS:
        yield from _vector(f"qrs_{time_ms}ms", f"the heart vector {time_ms} ms after QRS onset")
    yield from _vector("qrs_terminal40", "the mean vector of the last 40 ms of the QRS")


def _st_and_t_vectors() -> _Rows:
    yield from _vector("st", "the heart vector at the J point")
    yield from _vector("st60", "the heart vector 60 ms after the J point")
    yield from _vector("t_area", "the heart vector's integral from the J point to T end")
    yield from _vector("t_peak", "the heart vector at the T peak")


def _p_vectors() -> _Rows:
    yield from _vector("p_area", "the P loop's integral, counted from P onset")
    yield from _vector("p_peak", "the largest P vector, counted from P onset")


def _loop(name: str) -> _Rows:
    wave = name.lower()
    rows = [
        (f"{wave}_sense_{plane}", f"sense, {plane}", "", f"Which way it runs, seen from {side}.")
        for plane, side in _SEEN_FROM.items()
        if wave != "p"
    ]
    rows += [
        (f"vcg_length_{wave}", "length", "mV", "The path of its tip in space, left open."),
        (f"{wave}loop_perimeter", "perimeter", "mV", "Its closed outline in its own plane."),
        (f"{wave}loop_area", "area", "mV²", "What it encloses in its own plane; lobes add up."),
        (f"{wave}loop_roundness", "roundness", "", "Its length over its width; 1 is a circle."),
        (f"{wave}loop_rmse", "non-planarity", "mV", "Its RMS distance from its own plane."),
        (f"{wave}loop_residual", "residual", "mV²", "Its summed squared distance from that plane."),
        (f"{wave}_loop_normal", "normal", "", "The unit vector across its plane, facing forward."),
    ]
    for number, way in enumerate(("length", "width", "thickness"), 1):
        spread = f"Its spread along its {way}; it grows with the sampling rate."
        rows.append((f"{wave}_S{number}", f"singular value {number}", "mV", spread))
        share = f"The share of its variance that lies along its {way}."
        rows.append((f"{wave}_var_s{number}_total", f"variance share {number}", "%", share))
    for key, title, unit, meaning in rows:
        yield key, f"{name} loop {title}", unit, f"xyz {wave}", meaning


def _speeds() -> _Rows:
    path = "The path of the heart vector's tip from QRS onset to T end."
    yield "vcg_length_qrst", "QRST loop length", "mV", _QRST, path
    for stem, wave, needs in (
        ("speed", "QRST", _QRST),
        ("speed_qrs", "QRS", "xyz qrs"),
        ("speed_t", "T", "xyz t"),
    ):
        for name, word in (("max", "highest"), ("med", "median"), ("min", "lowest")):
            what = f"{word} {wave} speed"
            meaning = f"The {word} speed of the heart vector's tip during {wave}."
            yield f"{stem}_{name}", what[0].upper() + what[1:], "mV/ms", needs, meaning
            if name != "med":
                meaning = f"From QRS onset to the {what}."
                yield f"time_{stem}_{name}", f"Time of the {what}", "ms", needs, meaning


def _voltage_criteria() -> _Rows:
    sokolow = "S in V1 plus the taller R of V5 and V6."
    yield "sokolow_lvh_mv", "Sokolow-Lyon voltage", "mV", "qrs V1 V5 V6", sokolow
    yield "cornell_lvh_mv", "Cornell voltage", "mV", "qrs aVL V3", "R in aVL plus S in V3."


def _leads() -> _Rows:
    for lead, prefix in LEAD_KEYS.items():
        source, shown = ("xyz", "Magnitude") if lead == "VM" else (lead, lead)
        for name, title, unit, wave, meaning in (
            ("r_wave", "R wave", "mV", "qrs", "The highest point of the QRS; 0 if none is above."),
            (
                "s_wave",
                "S or Q wave",
                "mV",
                "qrs",
                "The lowest point of the QRS; 0 if none is below.",
            ),
            ("r_wave_loc", "R time", "ms", "qrs", "From QRS onset to the highest point."),
            ("s_wave_loc", "S or Q time", "ms", "qrs", "From QRS onset to the lowest point."),
            ("rs_wave", "QRS swing", "mV", "qrs", "From the lowest point to the highest."),
            ("rs_ratio", "R share", "", "qrs", "The share of the QRS swing above zero."),
            ("sr_ratio", "S share", "", "qrs", "The share of the QRS swing below zero."),
            ("jpt", "ST level at J", "mV", "qrs", "The level at the J point."),
            ("jpt60", "ST level at J + 60 ms", "mV", "qrs", "The level 60 ms after the J point."),
            ("qrs_area", "QRS area", "mV·ms", "qrs", "The signed area of the QRS."),
            ("t_area", "T area", "mV·ms", "t", "The signed area from the J point to T end."),
            ("t_max", "T wave", "mV", "t t_peak", "The level at this lead's T peak or trough."),
            ("t_max_loc", "T time", "ms", "t t_peak", "From QRS onset to this lead's T peak."),
        ):
            yield f"{prefix}_{name}", f"{shown}: {title}", unit, f"{source} {wave}", meaning


def _variability() -> _Rows:
    for letter, wave in (("r", "QRS"), ("t", "T")):
        name, peaks = letter.upper(), f"the peak {wave} vectors"
        turn = f"The mean angle between {peaks} of neighbouring beats."
        yield f"{letter * 2}_angle", f"{name}-to-{name} angle", "°", f"{_QRST} pairs", turn
        hull = f"The volume of the convex hull of {peaks} of 30 beats."
        yield f"{letter}_cloud_volume", f"{name} peak cloud", "mV³", f"{_QRST} cloud", hull
    ratio = "The volume of the T peaks' cloud over that of the R peaks'."
    yield "tr_cloud_ratio", "T to R cloud ratio", "", f"{_QRST} cloud", ratio
    for key, part, unit, meaning in (
        ("svg_mag_cv", "size", "", "The SD of the beats' gradients over their mean."),
        ("svg_az_sd", "azimuth", "°", "The circular SD of the azimuths of the beats' gradients."),
        ("svg_el_sd", "elevation", "°", "The SD of the elevations of the beats' gradients."),
    ):
        yield key, f"Gradient variability, {part}", unit, f"{_QRST} series", meaning


def _late_potentials() -> _Rows:
    for key, title, unit, meaning in (
        ("fqrs", "Filtered QRS duration", "ms", "The averaged QRS's length at 40 to 250 Hz."),
        ("rms40", "Terminal RMS voltage", "µV", "The RMS of the filtered QRS's last 40 ms."),
        ("las40", "Low-amplitude duration", "ms", "For how long its end stays under 40 µV."),
        ("lp_result", "Late potentials", "", "Positive if two of the three are abnormal."),
        ("lp_noise", "Noise after averaging", "µV", "The RMS of the quietest 40 ms after the QRS."),
        ("lp_beats", "Beats averaged", "", "How many beats match well enough to be averaged."),
    ):
        yield key, title, unit, "xyz qrs late", meaning


def _quality() -> _Rows:
    yield "n_beats", "Beats found", "", "", "How many beats of any kind the recording has."
    yield "n_beats_kept", "Beats in the median", "", "", "How many beats make up the median beat."
    alike = "The mean correlation between the dominant beats in X, Y and Z."
    yield "beat_cross_correlation", "Likeness of the beats", "", f"{_QRST} series", alike
    rest = "The heart vector's median length in the 30 ms after T end."
    yield "baseline", "Level after the T wave", "mV", "xyz t", rest
    for axis in _AXES:
        shift = "A further shift of the origin, which BRAVEHEART's tables list; always 0."
        yield f"{axis}_mid", f"Shift of the origin, {axis}", "mV", "xyz qrs", shift


CATALOGUE: dict[str, Entry] = {
    key: Entry(
        title=title,
        unit=unit,
        decimals=_OWN_DECIMALS.get(key, _DECIMALS.get(unit, 3)),
        group=group,
        meaning=meaning,
        needs=tuple(dict.fromkeys(needs.split())),
    )
    for group, rows in {
        "Intervals": _intervals(),
        "Frontal axes": _axes(),
        "QRS-T angles": _qrs_against_t(),
        "Ventricular gradient": _gradient(),
        "Absolute integrals": _integrals(),
        "QRS vectors": _qrs_vectors(),
        "Initial and terminal QRS": _initial_and_terminal(),
        "ST and T vectors": _st_and_t_vectors(),
        "P vectors": _p_vectors(),
        "QRS loop": _loop("QRS"),
        "T loop": _loop("T"),
        "P loop": _loop("P"),
        "Speeds": _speeds(),
        "Hypertrophy voltage": _voltage_criteria(),
        "Lead amplitudes": _leads(),
        "Beat-to-beat variability": _variability(),
        "Late potentials": _late_potentials(),
        "Quality": _quality(),
    }.items()
    for key, title, unit, needs, meaning in rows
}
