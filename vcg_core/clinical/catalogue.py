"""The key, title, unit and meaning of every measure, in the order of display.

The entries stand apart from their formulas so that listing them imports no numpy. `measure.run`
raises an error if the two disagree.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vcg_core.model.errors import VcgError
from vcg_core.model.leads import CHEST_LEADS, INDEPENDENT_LEADS, XYZ_LEADS

# The measures that summaries and reports show.
MAIN_KEYS = (
    "hr",
    "pr_int",
    "qrs_int",
    "qt_int",
    "qtc_fridericia",
    "qrs_frontal_axis",
    "t_frontal_axis",
    "st60_mag",
    "qrst_angle_area",
    "qrst_angle_peak",
    "svg_area_mag",
    "q_area_mag",
)
# Measures with three components, each of which gets a column.
TRIPLES = ("p_loop_normal", "qrs_loop_normal", "t_loop_normal", "beat_cross_correlation")
# Each lead's prefix in a key. VM is the vector magnitude.
LEAD_KEYS = {"I": "L1", "II": "L2", "III": "L3", "aVR": "avR", "aVL": "avL", "aVF": "avF"}
LEAD_KEYS |= {lead: lead for lead in (*CHEST_LEADS, *XYZ_LEADS, "VM")}
INITIAL_MS = (10, 20, 30, 40)  # the times after QRS onset at which a vector is measured
# The axes that lie at 0° and at +90° in each plane.
PLANES = {"frontal": (0, 1), "horizontal": (0, 2), "sagittal": (2, 1)}
# Each vector's title, by the stem of its keys.
VECTOR_TITLES = {
    "p_peak": "Peak P vector",
    "p_area": "P area vector",
    "q_peak": "Peak QRS vector",
    "q_area": "QRS area vector",
    "t_peak": "Peak T vector",
    "t_area": "T area vector",
    "svg_peak": "Peak ventricular gradient",
    "svg_area": "Ventricular gradient",
    **{f"qrs_{time_ms}ms": f"QRS vector at {time_ms} ms" for time_ms in INITIAL_MS},
    "qrs_terminal40": "Terminal 40 ms QRS vector",
    "st": "ST vector at J",
    "st60": "ST vector at J + 60 ms",
    **{f"qrs_max_{plane}": f"Largest {plane} QRS vector" for plane in PLANES},
}
# The two vectors of each angle. A key that ends in "frontal" leaves out Z.
ANGLES = {
    "qrst_angle_area": ("q_area", "t_area"),
    "qrst_angle_peak": ("q_peak", "t_peak"),
    "qrst_angle_area_frontal": ("q_area", "t_area"),
    "qrst_angle_peak_frontal": ("q_peak", "t_peak"),
    "svg_qrs_angle_area": ("svg_area", "q_area"),
    "svg_qrs_angle_peak": ("svg_peak", "q_peak"),
    "svg_t_angle_area": ("svg_area", "t_area"),
    "svg_t_angle_peak": ("svg_peak", "t_peak"),
    "svg_svg_angle": ("svg_area", "svg_peak"),
    "svg_area_qrs_peak_angle": ("svg_area", "q_peak"),
}
# The keys of the X, Y and Z components, for the vectors that have them.
COMPONENTS = {
    stem: tuple(f"{axis}{stem.capitalize()}" for axis in XYZ_LEADS)
    for stem in ("q_area", "q_peak", "t_area", "t_peak")
} | {"svg_area": ("svg_x", "svg_y", "svg_z")}


@dataclass(frozen=True, kw_only=True)
class Entry:
    """The description of one measure.

    Attributes
    ----------
    title, group, meaning
        Its name, the heading that it is listed under, and its definition in a sentence.
    unit, decimals
        How a value is shown. The unit is empty for ratios, counts and text.
    needs
        The waves, leads and other inputs that it depends on, such as "qrs", "V1" or "xyz". They
        decide which reason it gets when it is None, and which flags apply to it.
    """

    title: str
    unit: str
    decimals: int
    group: str
    meaning: str
    needs: tuple[str, ...]


# A row is key, title, unit, needs (separated by spaces) and meaning.
_Rows = Iterator[tuple[str, str, str, str, str]]

_DECIMALS_BY_UNIT = {
    **dict.fromkeys(("ms", "bpm", "°"), 0),
    **dict.fromkeys(("mV·ms", "µV", "%"), 1),
    "": 2,
    "mV/ms": 4,
    "mV³": 6,
}
_DECIMALS_BY_KEY = {
    **dict.fromkeys(("n_beats", "n_beats_kept", "lp_beats"), 0),
    **dict.fromkeys(("rr_angle", "tt_angle", "svg_az_sd", "svg_el_sd"), 1),
    **dict.fromkeys(("lp_noise", "sokolow_lvh_mv", "cornell_lvh_mv"), 2),
    **dict.fromkeys(("ploop_area", "ploop_rmse", "tloop_area", "tloop_rmse"), 4),
    **dict.fromkeys(("ploop_residual", "tloop_residual"), 5),
}
_AXES = {"X": "leftward", "Y": "downward", "Z": "backward"}
_PLANE_ANGLES = {
    "frontal": "0° points left and +90° to the feet",
    "horizontal": "0° points left and +90° to the back",
    "sagittal": "0° points to the back and +90° to the feet",
}
_SEEN_FROM = {"frontal": "the front", "horizontal": "above", "sagittal": "the left"}
_QRST = "xyz qrs t"


def _intervals() -> _Rows:
    yield "hr", "Heart rate", "bpm", "rr", "Beats per minute, including ectopic beats."
    yield "rr_int", "RR interval", "ms", "rr", "The mean time from one beat to the next."
    yield "p_dur", "P duration", "ms", "p", "From P onset to P end."
    yield "pr_int", "PR interval", "ms", "p qrs", "From P onset to QRS onset."
    yield "qrs_int", "QRS duration", "ms", "qrs", "From QRS onset to the J point."
    yield "qt_int", "QT interval", "ms", "qrs t", "From QRS onset to T end."
    for name, formula in (
        ("Bazett", "divided by the square root of RR in seconds"),
        ("Fridericia", "divided by the cube root of RR in seconds"),
        ("Framingham", "plus 154 ms × (1 − RR), with RR in seconds"),
    ):
        yield f"qtc_{name.lower()}", f"QTc ({name})", "ms", "qrs t rr", f"QT {formula}."
    for name, title, unit, meaning in (
        ("time", "QT peak interval", "ms", "From QRS onset to the T peak."),
        ("tend_abs_diff", "Tpeak-Tend interval", "ms", "From the T peak to T end."),
        ("tend_ratio", "T peak's place in QT", "", "The fraction of QT before the T peak."),
        ("tend_jt_ratio", "T peak's place in JT", "", "The fraction of JT before the T peak."),
    ):
        yield f"vm_tpeak_{name}", title, unit, "qrs t t_peak", meaning


def _axes() -> _Rows:
    for wave, needs, source in (
        ("P", "p", "the net P area"),
        ("QRS", "qrs", "the net QRS (R height minus S depth)"),
        ("T", "t t_peak", "the T peak's height above the PQ level"),
    ):
        meaning = f"The axis given by {source} in I and aVF; {_PLANE_ANGLES['frontal']}."
        yield f"{wave.lower()}_frontal_axis", f"{wave} axis", "°", f"frontal {needs}", meaning


def _needs(*stems: str) -> str:
    """Return the `needs` of a measure that is made of these vectors."""
    waves = {"p": "p", "t": "t", "svg": "qrs t"}
    needs = " ".join(waves.get(stem.split("_")[0], "qrs") for stem in stems)
    return f"xyz {needs}" + " t_peak" * ("t_peak" in stems or "svg_peak" in stems)


def _vector(stem: str, subject: str) -> _Rows:
    title, needs = VECTOR_TITLES[stem], _needs(stem)
    unit = "mV·ms" if stem.endswith("area") else "mV"
    size = "QRS area" if stem == "q_area" else title
    yield f"{stem}_mag", size, unit, needs, f"The magnitude of {subject}."
    angle = f"The direction of {subject}, seen from above; {_PLANE_ANGLES['horizontal']}."
    yield f"{stem}_az", f"{title}, azimuth", "°", needs, angle
    tilt = f"The tilt of {subject}; 0° points to the feet and 180° to the head."
    yield f"{stem}_el", f"{title}, elevation", "°", needs, tilt
    if stem in COMPONENTS:
        for key, (axis, direction) in zip(COMPONENTS[stem], _AXES.items(), strict=True):
            yield key, f"{title}, {axis}", unit, needs, f"The {direction} component of {subject}."


def _angle(key: str, title: str) -> _Rows:
    titles = (VECTOR_TITLES[stem] for stem in ANGLES[key])
    first, second = (t[0].lower() + t[1:] if t[1].islower() else t for t in titles)  # keeps "QRS"
    where = "in the frontal plane" if key.endswith("frontal") else "in space"
    meaning = f"The angle {where} between the {first} and the {second}."
    yield key, title, "°", _needs(*ANGLES[key]), meaning


def _qrs_t_angles() -> _Rows:
    yield from _angle("qrst_angle_area", "Spatial QRS-T angle (mean)")
    yield from _angle("qrst_angle_peak", "Spatial QRS-T angle (peak)")
    yield from _angle("qrst_angle_area_frontal", "Frontal QRS-T angle (mean)")
    yield from _angle("qrst_angle_peak_frontal", "Frontal QRS-T angle (peak)")
    eight = " ".join(("qrs", "t", *INDEPENDENT_LEADS))
    cosine = "The mean cosine between the largest QRS vectors and the peak T vector, in 8 leads."
    yield "TCRT", "Total cosine R to T", "", eight, cosine
    yield "TCRT_angle", "Total cosine R to T, as an angle", "°", eight, "The arc cosine of TCRT."
    planes = "The angle between the planes of the QRS loop and the T loop."
    yield "qrst_dihedral_ang", "Angle between QRS and T planes", "°", _QRST, planes
    for kind, unit in (("area", "mV·ms"), ("peak", "mV")):
        needs = _needs(f"q_{kind}", f"t_{kind}")
        ratio = f"The magnitude of the QRS {kind} vector divided by that of the T {kind} vector."
        yield f"{kind}_qrst_ratio", f"QRS to T ratio ({kind})", "", needs, ratio
        distance = f"The distance between the tips of the QRS and T {kind} vectors."
        yield f"qrst_distance_{kind}", f"QRS to T distance ({kind})", unit, needs, distance


def _gradient() -> _Rows:
    yield from _vector("svg_area", "the heart vector's integral from QRS onset to T end")
    yield from _vector("svg_peak", "the sum of the peak QRS and peak T vectors")
    for wave in ("QRS", "T"):
        for kind in ("area", "peak"):
            title = f"Gradient to {wave} angle ({kind})"
            yield from _angle(f"svg_{wave.lower()}_angle_{kind}", title)
    yield from _angle("svg_svg_angle", "Area gradient to peak gradient angle")
    yield from _angle("svg_area_qrs_peak_angle", "Area gradient to peak QRS angle")


def _integrals() -> _Rows:
    total = "The sum of the absolute areas of X, Y and Z from QRS onset to T end."
    yield "sai_qrst", "Sum absolute QRST integral", "mV·ms", _QRST, total
    for axis in _AXES:
        meaning = f"The area of {axis} from QRS onset to T end, counting all of it as positive."
        yield f"sai_{axis.lower()}", f"Absolute QRST integral, {axis}", "mV·ms", _QRST, meaning
    for key, wave, needs in (
        ("sai_vm", "QRST", _QRST),
        ("VMQ_area", "QRS", "xyz qrs"),
        ("VMT_area", "T", "xyz t"),
    ):
        meaning = f"The area under the curve of the vector magnitude during {wave}."
        yield key, f"{wave} integral of the magnitude", "mV·ms", needs, meaning


def _qrs_vectors() -> _Rows:
    yield from _vector("q_area", "the heart vector's integral over the QRS")
    yield from _vector("q_peak", "the largest vector in the QRS")
    for plane in PLANES:
        stem, subject = f"qrs_max_{plane}", f"the largest QRS vector in the {plane} plane"
        yield f"{stem}_mag", VECTOR_TITLES[stem], "mV", "xyz qrs", f"The magnitude of {subject}."
        meaning = f"The direction of {subject}; {_PLANE_ANGLES[plane]}."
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
    yield from _vector("p_area", "the P loop's integral (taking the level at P onset as zero)")
    yield from _vector("p_peak", "the largest P vector (taking the level at P onset as zero)")


def _loop(name: str) -> _Rows:
    wave = name.lower()
    rows = [
        (f"{wave}_sense_{plane}", f"sense, {plane}", "", f"direction of rotation, seen from {side}")
        for plane, side in _SEEN_FROM.items()
        if wave != "p"
    ]
    distance = "RMS distance from its best-fit plane, which grows with the loop's size"
    rows += [
        (f"vcg_length_{wave}", "length", "mV", "path length in space, from its onset to its end"),
        (f"{wave}loop_perimeter", "perimeter", "mV", "perimeter in its best-fit plane"),
        (f"{wave}loop_area", "area", "mV²", "area in its best-fit plane, with all lobes added"),
        (f"{wave}loop_roundness", "roundness", "", "length divided by its width; 1 is a circle"),
        (f"{wave}loop_rmse", "distance from plane", "mV", distance),
        (f"{wave}loop_residual", "residual", "mV²", "summed squared distance from its plane"),
        (f"{wave}_loop_normal", "normal", "", "forward unit vector at right angles to its plane"),
    ]
    for number, direction in enumerate(("length", "width", "thickness"), 1):
        spread = f"spread along its {direction}; the value grows with the sampling rate"
        rows.append((f"{wave}_S{number}", f"singular value {number}", "mV", spread))
        share = f"variance along its {direction}, as a percentage of its total variance"
        title = f"variance share {number}"
        if direction == "thickness":
            title, share = "variance out of plane", f"{share}; it measures planarity at any size"
        rows.append((f"{wave}_var_s{number}_total", title, "%", share))
    for key, title, unit, meaning in rows:
        yield key, f"{name} loop {title}", unit, f"xyz {wave}", f"The loop's {meaning}."


def _speeds() -> _Rows:
    path = "The distance that the heart vector's tip travels from QRS onset to T end."
    yield "vcg_length_qrst", "QRST loop length", "mV", _QRST, path
    for stem, wave, needs in (
        ("speed", "QRST", _QRST),
        ("speed_qrs", "QRS", "xyz qrs"),
        ("speed_t", "T", "xyz t"),
    ):
        for name, word in (("max", "highest"), ("med", "median"), ("min", "lowest")):
            subject = f"{word} {wave} speed"
            meaning = f"The {word} speed of the heart vector's tip during {wave}."
            yield f"{stem}_{name}", subject[0].upper() + subject[1:], "mV/ms", needs, meaning
            if name != "med":
                meaning = f"From QRS onset to the {subject}."
                yield f"time_{stem}_{name}", f"Time of the {subject}", "ms", needs, meaning


def _voltage_criteria() -> _Rows:
    sokolow = "The S depth in V1 plus the taller R of V5 and V6."
    yield "sokolow_lvh_mv", "Sokolow-Lyon voltage", "mV", "qrs V1 V5 V6", sokolow
    yield "cornell_lvh_mv", "Cornell voltage", "mV", "qrs aVL V3", "R in aVL plus S in V3."


def _leads() -> _Rows:
    for lead, prefix in LEAD_KEYS.items():
        source, label = ("xyz", "Magnitude") if lead == "VM" else (lead, lead)
        for name, title, unit, wave, meaning in (
            ("r_wave", "R wave", "mV", "qrs", "The QRS's maximum; 0 if it stays below zero."),
            ("s_wave", "S or Q wave", "mV", "qrs", "The QRS's minimum; 0 if it stays above zero."),
            ("r_wave_loc", "R time", "ms", "qrs", "From QRS onset to the highest QRS point."),
            ("s_wave_loc", "S or Q time", "ms", "qrs", "From QRS onset to the lowest QRS point."),
            ("rs_wave", "QRS swing", "mV", "qrs", "The R height plus the S or Q depth."),
            ("rs_ratio", "R share", "", "qrs", "The R height divided by the QRS swing."),
            ("sr_ratio", "S share", "", "qrs", "The S or Q depth divided by the QRS swing."),
            ("jpt", "ST level at J", "mV", "qrs", "The voltage at the J point."),
            ("jpt60", "ST level at J + 60 ms", "mV", "qrs", "The voltage 60 ms after the J point."),
            ("qrs_area", "QRS area", "mV·ms", "qrs", "The net area of the QRS."),
            ("t_area", "T area", "mV·ms", "t", "The net area from the J point to T end."),
            ("t_max", "T wave", "mV", "t t_peak", "The voltage at this lead's T peak or trough."),
            ("t_max_loc", "T time", "ms", "t t_peak", "From QRS onset to this lead's T peak."),
        ):
            yield f"{prefix}_{name}", f"{label}: {title}", unit, f"{source} {wave}", meaning


def _variability() -> _Rows:
    for letter, wave in (("r", "QRS"), ("t", "T")):
        name, peaks = letter.upper(), f"the peak {wave} vectors"
        angle = f"The mean angle between {peaks} of consecutive beats."
        yield f"{letter * 2}_angle", f"{name}-to-{name} angle", "°", f"{_QRST} pairs", angle
        hull = f"The volume enclosed by the tips of {peaks} of 30 beats (convex hull)."
        yield f"{letter}_cloud_volume", f"{name} peak cloud", "mV³", f"{_QRST} cloud", hull
    ratio = "The volume of the T peak cloud divided by that of the R peak cloud."
    yield "tr_cloud_ratio", "T to R cloud ratio", "", f"{_QRST} cloud", ratio
    for key, part, unit, meaning in (
        ("svg_mag_cv", "size", "", "The SD of the beats' gradient magnitudes divided by the mean."),
        ("svg_az_sd", "azimuth", "°", "The circular SD of the azimuths of the beats' gradients."),
        ("svg_el_sd", "elevation", "°", "The SD of the elevations of the beats' gradients."),
    ):
        yield key, f"Gradient variability, {part}", unit, f"{_QRST} series", meaning


def _late_potentials() -> _Rows:
    verdict = "Positive if at least two of filtered QRS duration, RMS40 and LAS40 are abnormal."
    for key, title, unit, meaning in (
        ("fqrs", "Filtered QRS duration", "ms", "The averaged QRS's duration at 40 to 250 Hz."),
        ("rms40", "Terminal RMS voltage", "µV", "RMS40, over the last 40 ms of the filtered QRS."),
        ("las40", "Low-amplitude duration", "ms", "LAS40, the filtered QRS's tail under 40 µV."),
        ("lp_result", "Late potentials", "", verdict),
        ("lp_noise", "Noise after averaging", "µV", "The RMS of the quietest 40 ms after the QRS."),
        ("lp_beats", "Beats averaged", "", "How many beats match well enough to be averaged."),
    ):
        yield key, title, unit, "xyz qrs late", meaning


def _quality() -> _Rows:
    yield "n_beats", "Beats found", "", "", "How many beats of any kind the recording has."
    yield "n_beats_kept", "Beats in the median", "", "", "How many beats make up the median beat."
    correlation = "The mean correlation between the dominant beats in X, Y and Z."
    yield "beat_cross_correlation", "Likeness of the beats", "", f"{_QRST} series", correlation
    error = "The standard error of the median beat's ST segment and T wave, as a distance in 3D."
    yield "median_error", "Uncertainty of the median beat", "mV", f"{_QRST} series", error
    level = "The median vector magnitude in the 30 ms after T end."
    yield "baseline", "Level after the T wave", "mV", "xyz t", level
    for axis in _AXES:
        shift = "Always 0. BRAVEHEART's tables have this column for an extra shift of the origin."
        yield f"{axis}_mid", f"Shift of the origin, {axis}", "mV", "xyz qrs", shift


CATALOGUE: dict[str, Entry] = {
    key: Entry(
        title=title,
        unit=unit,
        decimals=_DECIMALS_BY_KEY.get(key, _DECIMALS_BY_UNIT.get(unit, 3)),
        group=group,
        meaning=meaning,
        needs=tuple(dict.fromkeys(needs.split())),
    )
    for group, rows in {
        "Intervals": _intervals(),
        "Frontal axes": _axes(),
        "QRS-T angles": _qrs_t_angles(),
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


def check_keys(keys: Iterable[str]) -> None:
    """Raise `VcgError`, naming the nearest real key, if one of `keys` is not in `CATALOGUE`."""
    for key in keys:
        if key not in CATALOGUE:
            from difflib import get_close_matches

            known = {each.lower(): each for each in CATALOGUE}
            nearest = get_close_matches(str(key).lower(), known, n=1)
            hint = f"did you mean {known[nearest[0]]!r}?" if nearest else "see the manual's list."
            raise VcgError(f"There is no measure {key!r}; {hint}")


check_keys([*MAIN_KEYS, *_DECIMALS_BY_KEY])
