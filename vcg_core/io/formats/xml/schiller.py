"""Schiller SEMA XML."""

import re
from xml.etree.ElementTree import Element

from vcg_core.io.assembly import faults, subjects
from vcg_core.io.assembly.source import Channel, Source, stated_scale
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.formats.xml.values import number, sample_list, text
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject


def read(root: Element) -> Source:
    """Read the first rhythm strip, or the median beat where there is none."""
    waves = [each for each in root.iter("wavedata") if each.find("channel/data") is not None]
    strips, medians = (
        [each for each in waves if text(each, "type").upper() == kind]
        for kind in ("ECG_RHYTHMS", "ECG_AVERAGES")
    )
    if not (strips or medians):
        raise ReadError(faults.NO_SAMPLES)
    warnings = [faults.FIRST_STRIP] * (len(strips) > 1) if strips else [faults.MEDIAN_ONLY]
    wave = (strips or medians)[0]
    # The rate has an exponent beside it, which is 1 in files of 500 Hz and so does not apply.
    fs_hz = number(text(wave, "resolution/samplerate/value"), "sampling rate")
    stated_unit = text(wave, "resolution/yres/units")
    per_count = number(text(wave, "resolution/yres/unitperbit"), "scale")
    scale, unit = stated_scale(per_count if voltage_unit(stated_unit) else 0, stated_unit, warnings)
    source = Source(format="Schiller SEMA XML", subject=_subject(root), warnings=warnings)
    for channel in wave.findall("channel"):
        if text(channel, "datastype").upper() not in ("", "COMMASEPARATE"):
            raise ReadError(
                "This Schiller file's samples are not a plain list; export it as SEMA XML with "
                "comma-separated samples, or as DICOM."
            )
        counts = sample_list(text(channel, "data"))
        n_expected = number(text(channel, "samplecount"), "sample count") or 0
        if len(counts) < n_expected:
            warnings.append(faults.truncated(len(counts), int(n_expected)))
        name = text(channel, "name") or None
        source.channels.append(Channel(name, counts, unit, fs_hz, scale=scale))
    event = next((each for each in root.iter("event") if wave in list(each)), root)
    source.highpass_hz = _cut_off_hz(event, "HIGHPASS_CUTOFF_FREQ")
    source.lowpass_hz = _cut_off_hz(event, "LOWPASS_CUTOFF_FREQ")
    return source


def _cut_off_hz(event: Element, name: str) -> float | None:
    stated = (text(each, "value") for each in event.iter("filter") if text(each, "name") == name)
    found = re.match(r"\d{0,6}[.,]?\d{1,6}", next(stated, ""))  # it may also be "OFF"
    return number(found[0], "filter") if found else None


def _subject(root: Element) -> Subject:
    started = root.find("examdescript/startdatetime")
    return subjects.subject(
        identifier=text(root, "patdata/id"),
        sex=text(root, "patdata/gender"),
        born_on=subjects.parse_year_first(text(root, "patdata/birthdate")),
        recorded_on=subjects.parse_year_first(text(started, "date") + text(started, "time")),
    )
