"""Mortara (Welch Allyn) ELI XML, which keeps everything in attributes."""

from xml.etree.ElementTree import Element

import numpy as np

from vcg_core.io.assembly import faults, subjects
from vcg_core.io.assembly.source import Channel, Source, stated_scale
from vcg_core.io.formats.xml.values import base64_bytes, number, text
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject

_CODING = {"bits": "16", "format": "SIGNED", "encoding": "BASE64"}


def read(root: Element) -> Source:
    """Read the rhythm strip, or the median beat where there is none."""
    source = Source(format="Mortara ELI XML", subject=_subject(root))
    leads = [each.attrib for each in root.findall("channel[@data]")]
    if not leads and (cycle := root.find("typical_cycle")) is not None:
        leads = [cycle.attrib | each.attrib for each in cycle.findall("*[@data]")]
        source.warnings.append(faults.MEDIAN_ONLY)
    if not leads:  # other programs call their root element ECG too
        raise ReadError(
            "This XML file holds no samples in the layout of Mortara ELI; "
            "export the ECG as HL7 aECG, DICOM or SCP-ECG."
        )
    source.channels = [_channel(lead, source.warnings) for lead in leads]
    # The coding of BASELINE_ROLL_FILTER is not published, so the high-pass filter stays unknown.
    if (lowpass := text(root, "source", "low_pass_filter")).isdecimal():
        source.lowpass_hz = number(lowpass, "filter")
    return source


def _channel(lead: dict[str, str], warnings: list[str]) -> Channel:
    if any(lead.get(key, usual).strip().upper() != usual for key, usual in _CODING.items()):
        raise ReadError(
            "This Mortara file's samples are not signed 16-bit numbers in base64; "
            "export it as DICOM or HL7."
        )
    data = base64_bytes(lead["data"])
    counts = np.frombuffer(data, "<i2", len(data) // 2)
    fs_hz = number(lead.get("sample_freq", ""), "sampling rate")
    duration = number(lead.get("duration", ""), "duration") or 0  # in samples, or in ms
    if len(counts) < duration and abs(duration * (fs_hz or 0) / 1000 - len(counts)) > 1:
        warnings.append(faults.truncated(len(counts), int(duration)))
    if number(lead.get("offset", ""), "offset"):
        warnings.append("The file gives an offset (OFFSET) of unknown meaning; it is not applied.")
    per_mv = number(lead.get("units_per_mv", ""), "scale")
    scale, unit = stated_scale(per_mv and 1 / per_mv, "mV", warnings)
    return Channel(lead.get("name"), counts, unit, fs_hz, scale=scale)


def _subject(root: Element) -> Subject:
    age = root.get("age", "").strip()
    return subjects.subject(
        identifier=text(root, "subject", "id"),
        age=f"{age} {root.get('age_units', '')}" if age.strip("0") else None,
        sex=text(root, "subject", "gender"),
        born_on=subjects.parse_year_first(text(root, "subject", "dob")),
        recorded_on=subjects.parse_year_first(root.get("acquisition_time")),
    )
