"""Find the ECG among the named variables of a MATLAB or NumPy file."""

import re

import numpy as np

from vcg_core.io.assembly import lead_names, limits, subjects
from vcg_core.io.assembly.faults import MEDIAN_ONLY, NO_SAMPLES
from vcg_core.io.assembly.source import Channel, ImpliedRate, Source
from vcg_core.io.assembly.stated_filters import cutoff_hz
from vcg_core.io.assembly.time_column import apply_time, is_counter, is_time_axis, is_time_name
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.recording import StoredClasses

# Real numbers, or lines of text, under a name such as "record.data".
Variable = Values | list[str]
Variables = dict[str, Variable]

# Known variable names, most preferred first, in lower case and without underscores.
_ECG_KEYS = ("ecg12lead", "ecg12leadbwr", "xyzo", "xyzm", "val")
_RATE_KEYS = (
    *("fs", "fshz", "samplingrate", "samplerate", "samplingfrequency", "samplingfreq"),
    *("samplefrequency", "sfreq", "srate", "hz"),
)
_LEAD_KEYS = ("leads", "leadnames", "signame", "signames", "channels", "channelnames", "labels")
_GAIN_KEYS = ("gain", "adcgain", "resolution")
_NOT_LEADS = re.compile(r"beats?_?[xyz].*", re.IGNORECASE)  # samples × beats
_MAX_UNNAMED_LEADS = 15
_MIN_SAMPLES = 10
_BEAT_ARRAY_HZ = 1000.0
_BEAT_SHAPE = (1500, 3)


def find_recording(variables: Variables, kind: str) -> Source:
    """Return the recording or beat array among `variables`."""
    arrays = {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}
    name = next((name for name in arrays if _is_beat_array(variables, name, arrays[name])), None)
    if name is not None:
        source = _beat_array(variables, name, arrays[name], kind)
    else:
        source = Source(kind)
        name = _fill_channels(variables, arrays, source)
    source.subject = subjects.subject(
        identifier=_text(_nearest(variables, name, "patientid", "id"))
        or _text(variables.get("patient.number")),
        age=_text(_nearest(variables, name, "age", "ageyears")),
        sex=_text(_nearest(variables, name, "sex", "gender")),
        recorded_on=subjects.parse_year_first(_text(_nearest(variables, name, "date"))),
    )
    source.highpass_hz = cutoff_hz(_text(_nearest(variables, name, "highpasshz")))
    source.lowpass_hz = cutoff_hz(_text(_nearest(variables, name, "lowpasshz")))
    return source


def _key(name: str) -> str:
    return _leaf(name).replace("_", "").lower()


def _nearest(variables: Variables, name: str, *keys: str) -> Variable | None:
    """Return the variable named by one of `keys`: beside `name` if possible, else least nested."""
    parent = name.rpartition(".")[0]

    def distance(other: str) -> tuple[bool, int, int]:
        return other.rpartition(".")[0] != parent, other.count("."), keys.index(_key(other))

    found = [other for other in variables if _key(other) in keys and other != name]
    return variables[min(found, key=distance)] if found else None


def _text(value: Variable | None) -> str | None:
    if isinstance(value, np.ndarray):
        return f"{value.item():.15g}" if value.size == 1 else None
    return value[0] if value else None


def _rate_hz(variables: Variables, name: str) -> float | None:
    value = _nearest(variables, name, *_RATE_KEYS)
    if isinstance(value, np.ndarray):
        same = value.size and (value == value.flat[0]).all()  # some files repeat it for each lead
        return float(value.flat[0]) if same else None
    written = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:hz)?\s*", _text(value) or "", re.IGNORECASE)
    return float(written[1]) if written else None


def _per_lead(value: Variable | None, count: int) -> list[str] | None:
    if not isinstance(value, list):
        return None
    if len(value) == 1 < count:
        value = re.split(r"\s*[,;]\s*" if re.search("[,;]", value[0]) else r"\s+", value[0].strip())
    return value if len(value) == count else None


def _units(variables: Variables, name: str, count: int) -> list[str | None]:
    value = _nearest(variables, name, "unit", "units")
    if each := _per_lead(value, count):
        if any(map(voltage_unit, each)):
            return list(each)
    elif isinstance(value, list) and len(value) == 1:
        return [voltage_unit(value[0])] * count
    return [None] * count


def _is_beat_array(variables: Variables, name: str, array: Values) -> bool:
    if _key(name) != "xyz":
        return array.ndim == 3 and array.shape[1:] == _BEAT_SHAPE and len(variables) == 1
    return array.ndim > 2 or (array.shape == _BEAT_SHAPE and _rate_hz(variables, name) is None)


def _beat_array(variables: Variables, name: str, array: Values, kind: str) -> Source:
    if not array.size:
        raise ReadError(NO_SAMPLES)
    beats = array[None] if array.ndim == 2 else array
    if beats.ndim != 3 or beats.shape[2] != 3 or beats.shape[1] < _MIN_SAMPLES:
        raise ReadError(
            f"A beat array must be shaped beats × samples × 3, but XYZ is {_shape(array)}; "
            "save it in that shape."
        )
    count, length, _ = beats.shape
    fs_hz, units = _rate_hz(variables, name), _units(variables, name, 3)
    source = Source(
        format=f"{kind} beat array",
        channels=[
            Channel(lead, beats[:, :, at].reshape(-1), unit, fs_hz)
            for at, (lead, unit) in enumerate(zip(XYZ_LEADS, units, strict=True))
        ],
        beat_length=length,
        implied_rate=ImpliedRate(
            _BEAT_ARRAY_HZ,
            "The beat array does not state its sampling rate, so the usual 1000 Hz is assumed",
        ),
    )
    classes = _nearest(variables, name, "beatclass")
    if isinstance(classes, np.ndarray):
        classes = [f"{number:g}" for number in classes.ravel()]
    if classes is not None and len(classes) == 1 < count:
        classes = list(classes[0])  # one letter per beat
    if classes is not None and len(classes) == count:
        samples = np.arange(count, dtype=np.int64) * length + length // 3
        source.stored_classes = StoredClasses(samples, tuple(classes))
    elif classes is not None:
        source.warnings.append("beat_class does not have one label per beat, and is left out.")
    return source


def _shape(array: Values) -> str:
    return " × ".join(map(str, array.shape))


def _as_columns(array: Values, leads: Variable | None) -> Values | None:
    """Return the array as (sample, lead). The longer axis is time, unless the lead names differ."""
    table = np.atleast_2d(array.squeeze())
    if table.ndim != 2 or not table.size or max(table.shape) < _MIN_SAMPLES:
        return None
    if isinstance(leads, list) and len(leads) == table.shape[1] <= _MAX_UNNAMED_LEADS:
        return table
    return table.T if table.shape[1] > table.shape[0] else table


def _fill_channels(variables: Variables, arrays: dict[str, Values], source: Source) -> str:
    """Set the channels of `source`, and return the name of the array that they come from."""
    all_leads = _nearest(variables, "", *_LEAD_KEYS)
    tables = {
        name: table
        for name, array in arrays.items()
        if (table := _as_columns(array, all_leads)) is not None
        and not _NOT_LEADS.fullmatch(_leaf(name))
    }
    times = {name: tables.pop(name) for name in list(tables) if is_time_name(_leaf(name))}
    name, columns, leads = _choose_array(variables, tables, source.warnings)
    limits.check_channels(len(columns))
    fs_hz = _rate_hz(variables, name)
    clock = next(
        ((_leaf(key), t[:, 0]) for key, t in times.items() if t.shape == (len(columns[0]), 1)), None
    )
    if leads and len(leads) > 1 and is_time_name(leads[0]):
        clock, leads, columns = (leads[0], columns[0]), leads[1:], columns[1:]
    elif not leads and len(columns) > 1 and (is_counter(columns[0]) or is_time_axis(columns[0])):
        clock, columns = ("", columns[0]), columns[1:]
    units = _units(variables, name, len(columns))
    for lead, values, unit in zip(leads or [""] * len(columns), columns, units, strict=True):
        is_lead = not lead_names.is_other_signal(lead)
        source.channels.append(Channel(lead or None, values, unit, fs_hz, is_lead=is_lead))
    if len(columns) == tables[name].shape[1] > 1:
        source.matrix = tables[name]
    if clock is not None and fs_hz is None:
        apply_time(source, clock[1].astype(np.float64), clock[0])
    if _key(name) == "val" or _nearest(variables, name, *_GAIN_KEYS) is not None:
        source.warnings.append(
            "The array may hold a recorder's counts, and no gain is applied; check the "
            "amplitudes, or open the record's header (.hea) if it has one."
        )
    return name


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _choose_array(
    variables: Variables, tables: dict[str, Values], warnings: list[str]
) -> tuple[str, list[Values], list[str] | None]:
    """Choose the ECG array; return its name, its columns, and their names if the file has them."""
    leads = {
        name: _per_lead(_nearest(variables, name, *_LEAD_KEYS), table.shape[1])
        for name, table in tables.items()
    }
    candidates = [
        name for name in tables if leads[name] or tables[name].shape[1] <= _MAX_UNNAMED_LEADS
    ]
    name = next((name for key in _ECG_KEYS for name in candidates if _key(name) == key), None)
    if name is None:
        vectors = [each for each in candidates if tables[each].shape[1] == 1]
        single = [each for each in vectors if lead_names.is_standard(_leaf(each))]
        largest = max(candidates, key=lambda each: tables[each].size, default=None)
        if largest is None:
            raise _no_recording(variables)
        if single and sum(tables[each].size for each in single) >= tables[largest].size:
            return single[0], [tables[each][:, 0] for each in single], list(map(_leaf, single))
        name = largest
        if len(candidates) > 1:
            warnings.append(f"The file holds several arrays; the largest, {_leaf(name)}, is read.")
    elif sum(_key(other) == _key(name) for other in candidates) > 1:
        warnings.append(f"The file holds several arrays named {_leaf(name)}; the first is read.")
    if _key(name) == "xyzm":
        warnings.append(MEDIAN_ONLY)
    if _key(name).startswith("xyz") and tables[name].shape[1] == 3:
        leads[name] = leads[name] or list(XYZ_LEADS)
    return name, list(tables[name].T), leads[name]


def _no_recording(variables: Variables) -> ReadError:
    arrays = (value for value in variables.values() if isinstance(value, np.ndarray))
    largest = max(arrays, key=lambda array: array.size, default=None)
    if largest is None or largest.size < _MIN_SAMPLES:
        return ReadError("The file holds no samples; save them as an array of samples × leads.")
    return ReadError(
        f"No array has the shape of a recording (the largest is {_shape(largest)}); save one as "
        f"samples × leads, with at most {_MAX_UNNAMED_LEADS} leads or with their names in 'leads'."
    )
