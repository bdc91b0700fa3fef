"""GE CardioSoft XML."""

import re
from xml.etree.ElementTree import Element

from vcg_core.io.assembly import faults, limits, subjects
from vcg_core.io.assembly.source import Channel, Source, stated_scale
from vcg_core.io.assembly.stated_filters import cutoff_hz
from vcg_core.io.formats.xml.values import number, sample_list, text
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject


def read(root: Element) -> Source:
    """Read the rhythm strip if there is one, else the full disclosure, else the median beat."""
    source = Source("GE CardioSoft XML", subject=_subject(root))
    source.highpass_hz = cutoff_hz(text(root, ".//filtersetting/highpass"))
    source.lowpass_hz = cutoff_hz(text(root, ".//filtersetting/lowpass"))
    block, leads = _leads(root, source.warnings)
    fs_hz = number(text(block, "samplerate"), "sampling rate")
    scale = number(text(block, "resolution"), "resolution")
    unit = re.split("per|/", text(block, "resolution", "units").lower())[0]
    scale, unit = stated_scale(scale, unit, source.warnings)
    n_expected = number(text(block, "channelsamplecounttotal"), "sample count") or 0
    if (n_stored := min(len(values) for _, values in leads)) < n_expected:
        source.warnings.append(faults.truncated(n_stored, int(n_expected)))
    source.channels = [
        Channel(name, values, unit, fs_hz, scale=scale, invalid=-32768) for name, values in leads
    ]
    return source


def _leads(root: Element, warnings: list[str]) -> tuple[Element, list[tuple[str, Floats]]]:
    strips = [
        (block, strip)
        for block in root.iter("stripdata")
        for strip in (block, *block)  # an exercise test has a strip for each stage
        if strip.find("waveformdata") is not None
    ]
    if len(strips) > 1:
        warnings.append(faults.FIRST_STRIP)
    if strips:
        return strips[0][0], _waveforms(strips[0][1])
    if (disclosure := root.find(".//fulldisclosure[fulldisclosuredata]")) is not None:
        order = re.findall(r"[^\s,]+", text(disclosure, "leadorder"))
        if not order:
            raise faults.damaged("XML", "its full disclosure names no leads")
        limits.check_channels(len(order))
        values = sample_list(" ".join(map(text, disclosure.findall("fulldisclosuredata"))))
        if leftover := len(values) % len(order):
            warnings.append("The full disclosure is truncated: its last sample lacks some leads.")
        frames = values[: len(values) - leftover].reshape(-1, len(order))
        return disclosure, list(zip(order, frames.T, strict=True))
    if (median := root.find(".//mediansamples[waveformdata]")) is not None:
        warnings.append(faults.MEDIAN_ONLY)
        return median, _waveforms(median)
    raise ReadError(faults.NO_SAMPLES)


def _waveforms(block: Element) -> list[tuple[str, Floats]]:
    return [
        (each.get("lead", ""), sample_list(text(each))) for each in block.findall("waveformdata")
    ]


def _subject(root: Element) -> Subject:
    def date_at(path: str) -> str | None:
        parts = ("year", "month", "day", "hour", "minute", "second")
        return subjects.iso_datetime(*(text(root, f"{path}/{part}") for part in parts))

    patient = root.find("patientinfo")
    return subjects.subject(
        identifier=text(patient, "pid"),
        age=f"{text(patient, 'age')} {text(patient, 'age', 'units')}",
        sex=text(patient, "gender"),
        born_on=date_at("patientinfo/birthdatetime"),
        recorded_on=date_at("observationdatetime"),
    )
