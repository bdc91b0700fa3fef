"""HL7 annotated ECG (aECG). Only direct children are read, as a strip nests its median beat."""

import re
from datetime import datetime
from xml.etree.ElementTree import Element

from vcg_core.io.assembly import faults, lead_names, subjects
from vcg_core.io.assembly.source import Channel, Source, align_segments, stated_scale
from vcg_core.io.assembly.stated_filters import cutoff_hz
from vcg_core.io.assembly.statements import statements
from vcg_core.io.assembly.time_column import seconds_per_unit
from vcg_core.io.assembly.units import MV_PER_UNIT, voltage_unit
from vcg_core.io.formats.xml.values import number, sample_list, text
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Statements, Subject

_SEQUENCE_SETS = "component/sequenceset"
_AGE_CODES = ("21612-7", "30525-0")  # LOINC's reported age, and age
_MEASURES = {
    "HEART_RATE": "hr",
    "TIME_PD_PR": "pr_int",
    "TIME_PD_QRS": "qrs_int",
    "TIME_PD_QT": "qt_int",
    "TIME_PD_QTC": "qtc",
    "TIME_PD_QTCB": "qtc",
    "TIME_PD_QTCF": "qtc_fridericia",
    **{f"ANGLE_{wave.upper()}_FRONT": f"{wave}_frontal_axis" for wave in ("p", "qrs", "t")},
}


def read(root: Element) -> Source:
    """Read the rhythm series, or the representative beat where there is none."""
    all_series = [*root.findall("component/series"), *root.iter("derivedseries")]
    filled = [each for each in all_series if each.find(f"{_SEQUENCE_SETS}//digits") is not None]
    if not filled:
        raise ReadError(faults.NO_SAMPLES)
    strips = [each for each in filled if _code(each) == "RHYTHM"]
    series = (strips or filled)[0]
    warnings = [faults.FIRST_STRIP] if len(strips) > 1 else []
    if _code(series) == "REPRESENTATIVE_BEAT":
        warnings.append(faults.MEDIAN_ONLY)

    timed: list[tuple[float, Channel]] = []
    clocks = set()
    for sequence_set in series.findall(_SEQUENCE_SETS):
        sequences = sequence_set.findall("component/sequence")
        time = next((each for each in sequences if _code(each).startswith("TIME")), None)
        step_s = _seconds(time, "value/increment")
        fs_hz = float(f"{1 / step_s:.12g}") if step_s else None
        start_s = _start_s(time)
        clocks.add((fs_hz, _code(time), start_s is None))
        timed += [
            (start_s or 0, _channel(each, fs_hz, warnings))
            for each in sequences
            if each is not time and each.find("value/digits") is not None
        ]
    if len(clocks) > 1 or (len(series.findall(_SEQUENCE_SETS)) > 1 and start_s is None):
        raise ReadError(
            "The file's groups of leads do not share a rate and a clock, so they cannot be "
            "aligned; export the ECG with all leads recorded together."
        )
    first_s = min((start_s for start_s, _ in timed), default=0)
    segments = [(round((at - first_s) * min(each.fs_hz or 0, 1e9)), each) for at, each in timed]
    source = Source("HL7 aECG", align_segments(segments, warnings), _subject(root), warnings)
    source.highpass_hz = _cutoff_hz(series, "FILTER_HIGH_PASS")
    source.lowpass_hz = _cutoff_hz(series, "FILTER_LOW_PASS")
    source.statements = _statements(root)
    return source


def _statements(root: Element) -> Statements:
    """Read the statements, and the measures of the whole ECG: not those of a beat or a lead."""
    lines, measures = [], {}
    for annotation in root.iterfind(".//annotation"):
        if _code(annotation).endswith(("INTERPRETATION_STATEMENT", "INTERPRETATION_SUMMARY")):
            lines.append(text(annotation, "value"))
    whole = root.findall(".//annotationset/component/annotation")
    for beat in root.iterfind(".//derivedseries//annotationset/component/annotation"):
        whole += beat.findall("component/annotation") if _code(beat) == "MDC_ECG_BEAT" else []
    for annotation in whole:
        key = _MEASURES.get(_code(annotation).removeprefix("MDC_ECG_"))
        if key and key not in measures and annotation.find("support//boundary") is None:
            measures[key] = text(annotation, "value", "value")
    return statements(lines, measures)


def _cutoff_hz(series: Element, kind: str) -> float | None:
    for setting in series.findall("controlvariable/controlvariable"):
        if _code(setting).endswith(kind):
            for part in (*setting.findall("component/controlvariable"), setting):
                if part is setting or _code(part).endswith("CUTOFF_FREQ"):
                    return cutoff_hz(_quantity(part))
    return None


def _quantity(parent: Element | None) -> str:
    return f"{text(parent, 'value', 'value')} {text(parent, 'value', 'unit')}"


def _code(element: Element | None) -> str:
    return text(element, "code", "code").upper()


def _seconds(parent: Element | None, path: str) -> float | None:
    value = number(text(parent, path, "value"), "time step")
    unit_s = seconds_per_unit(text(parent, path, "unit") or "s")
    return None if value is None or unit_s is None else value * unit_s


def _start_s(time: Element | None) -> float | None:
    if _code(time) != "TIME_ABSOLUTE":
        return _seconds(time, "value/head")
    written = text(time, "value/head", "value")
    if (start := subjects.parse_year_first(written)) is None:
        return None
    fraction = re.search(r"[.,](\d+)", written)
    whole_s = (datetime.fromisoformat(start) - datetime(2000, 1, 1)).total_seconds()
    return whole_s + (float(f"0.{fraction[1]}") if fraction else 0)


def _channel(sequence: Element, fs_hz: float | None, warnings: list[str]) -> Channel:
    stated = number(text(sequence, "value/scale", "value"), "scale")
    scale, unit = stated_scale(stated, text(sequence, "value/scale", "unit"), warnings)
    origin = number(text(sequence, "value/origin", "value"), "origin") or 0
    origin_unit = voltage_unit(text(sequence, "value/origin", "unit"))
    if origin_unit and (scale_unit := voltage_unit(unit)):
        origin *= MV_PER_UNIT[origin_unit] / MV_PER_UNIT[scale_unit]
    name = re.sub(r"(?i)^MDC_ECG_LEAD_", "", text(sequence, "code", "code"))
    values = sample_list(text(sequence, "value/digits"))
    is_lead = not lead_names.is_other_signal(name)
    return Channel(name, values, unit, fs_hz, scale=scale, zero=-origin / scale, is_lead=is_lead)


def _subject(root: Element) -> Subject:
    trial_subject = root.find(".//trialsubject")
    times = (text(root, f"effectivetime{part}", "value") for part in ("/low", "/center", ""))
    ages = (each for each in root.iterfind(".//*[code][value]") if _code(each) in _AGE_CODES)
    born_on = subjects.parse_year_first(text(trial_subject, ".//birthtime", "value"))
    return subjects.subject(
        age=None if born_on else _quantity(next(ages, None)),  # it may be the age at enrolment
        identifier=text(trial_subject, "id", "extension"),
        sex=text(trial_subject, ".//administrativegendercode", "code"),
        born_on=born_on,
        recorded_on=next(filter(None, map(subjects.parse_year_first, times)), None),
    )
