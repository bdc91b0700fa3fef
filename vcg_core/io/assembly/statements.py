"""Tidies what a file says about its ECG: its statements, and the recorder's own measures."""

import math
import re
from collections.abc import Iterable, Mapping

from vcg_core.model.recording import Statements

_MAX_LINES, _MAX_CHARACTERS = 30, 200
_AXIS_DEG = (-180, 360)
# Files mark a measure that is absent with a value outside these, such as 0 or 29999.
_PLAUSIBLE = {
    "hr": (10, 400),
    "pr_int": (30, 800),
    "qrs_int": (30, 400),
    "qt_int": (100, 1000),
    "qtc": (100, 1000),
    "qtc_fridericia": (100, 1000),
    **dict.fromkeys(("p_frontal_axis", "qrs_frontal_axis", "t_frontal_axis"), _AXIS_DEG),
}
_SIGNATURE = re.compile(r"(?i)\b((re)?confirmed|edited|reviewed|signed|overread) by\b.*")
_DIAGNOSIS_KEY = re.compile(r"(?i)<?(dx|diagnos[ie]s?|reason for admission)>?\s*:\s*(.*)")
_DETAIL_KEY = re.compile(r"(?i)((?:acute|former) infarction|additional diagnoses)[^:]*:\s*(.*)")
_NOTHING = ("", "no", "n/a", "none", "unknown")
# The codes that are common in the headers of PhysioNet's 12-lead databases.
_SNOMED_CT = {
    "426783006": "Sinus rhythm",
    "426177001": "Sinus bradycardia",
    "427084000": "Sinus tachycardia",
    "164889003": "Atrial fibrillation",
    "164890007": "Atrial flutter",
    "284470004": "Premature atrial beats",
    "17338001": "Premature ventricular beats",
    "233917008": "AV block",
    "270492004": "First-degree AV block",
    "164947007": "Long PR interval",
    "164909002": "Left bundle branch block",
    "59118001": "Right bundle branch block",
    "698252002": "Intraventricular conduction disorder",
    "39732003": "Left axis deviation",
    "47665007": "Right axis deviation",
    "251198002": "Clockwise rotation",
    "251199005": "Counter-clockwise rotation",
    "55827005": "High left ventricular voltage",
    "164873001": "Left ventricular hypertrophy",
    "251146004": "Low QRS voltage",
    "164917005": "Abnormal Q wave",
    "164865005": "Myocardial infarction",
    "428750005": "ST-T change",
    "429622005": "ST depression",
    "164931005": "ST elevation",
    "164934002": "T wave change",
    "59931005": "T wave inversion",
    "111975006": "Long QT interval",
}


def statements(lines: Iterable[str], measures: Mapping[str, object] | None = None) -> Statements:
    """Keep the lines that say something, without signatures, and the plausible measures."""
    printable = ("".join(c if c.isprintable() else " " for c in line[:1000]) for line in lines)
    tidy = (" ".join(_SIGNATURE.sub("", line).split()).strip(" ,-") for line in printable)
    kept = list(dict.fromkeys(line[:_MAX_CHARACTERS] for line in tidy if line))
    numbers = {}
    for key, written in (measures or {}).items():
        value, (low, high) = _number(written), _PLAUSIBLE[key]
        if low <= value <= high:
            numbers[key] = value - 360 * (high == _AXIS_DEG[1] and value > 180)
    return Statements(tuple(kept[:_MAX_LINES]), numbers)


def statements_in_notes(notes: Iterable[str]) -> Statements:
    """Find the diagnoses in a header's comments: under a key, or listed after "<diagnoses>"."""
    lines, in_list = [], False
    for note in map(str.strip, notes):
        if found := _DIAGNOSIS_KEY.fullmatch(note):
            in_list = note.startswith("<")
            if re.fullmatch(r"\d{6,18}(\s*,\s*\d{6,18})*", found[2]):
                codes = re.findall(r"\d+", found[2])
                lines += [_SNOMED_CT.get(code, f"SNOMED CT {code}") for code in codes]
            elif found[2].lower() not in _NOTHING:
                lines.append(found[2])
        elif found := _DETAIL_KEY.fullmatch(note):
            lines += [f"{found[1]}: {found[2]}"] * (found[2].lower() not in _NOTHING)
        elif in_list := in_list and not note.startswith("<"):
            lines.append(note.removesuffix("."))
    return statements(lines)


def _number(written: object) -> float:
    try:
        return float(str(written).replace(",", "."))
    except ValueError:
        return math.nan
