"""GE MUSE XML."""

import re
import zlib
from xml.etree.ElementTree import Element

import numpy as np

from vcg_core.io.assembly import faults, lead_names, subjects
from vcg_core.io.assembly.source import Channel, Source, align_segments, stated_scale
from vcg_core.io.assembly.stated_filters import cutoff_hz
from vcg_core.io.assembly.statements import statements
from vcg_core.io.formats.xml.values import base64_bytes, number, text
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Statements, Subject

_INVALID = -32768
_MEASURES = {
    "hr": "ventricularrate",
    "pr_int": "printerval",
    "qrs_int": "qrsduration",
    "qt_int": "qtinterval",
    "qtc": "qtcorrected",
    "qtc_fridericia": "qtcfrederica",  # GE's spelling
    "p_frontal_axis": "paxis",
    "qrs_frontal_axis": "raxis",
    "t_frontal_axis": "taxis",
}


def read(root: Element) -> Source:
    """Read the rhythm strip, or the median beat where there is none."""
    waveforms = [each for each in root.iter("waveform") if each.find("leaddata") is not None]
    if not waveforms:
        raise ReadError(faults.NO_SAMPLES)
    strips = [each for each in waveforms if text(each, "waveformtype").lower() != "median"]
    strips.sort(key=lambda each: text(each, "waveformtype").lower() != "rhythm")
    warnings = [] if strips else [faults.MEDIAN_ONLY]
    if len(strips) > 1:
        warnings.append(faults.FIRST_STRIP)
    waveform = (strips or waveforms)[0]
    fs_hz = number(text(waveform, "samplebase"), "sampling rate")
    exponent = number(text(waveform, "sampleexponent"), "sampling rate") or 0
    if fs_hz is not None:
        fs_hz *= 10.0 ** min(exponent, 99)
    segments = [_segment(lead, fs_hz, warnings) for lead in waveform.findall("leaddata")]
    source = Source("GE MUSE XML", align_segments(segments, warnings), _subject(root), warnings)
    highpass = cutoff_hz(text(waveform, "highpassfilter")) or 0.0
    source.highpass_hz = highpass if highpass % 1 else highpass / 100  # whole hundredths of a Hz
    source.lowpass_hz = cutoff_hz(text(waveform, "lowpassfilter"))
    source.statements = _statements(root)
    return source


def _statements(root: Element) -> Statements:
    """Read the diagnosis as it was last edited. A line can be made of several statements."""
    parts = root.findall("diagnosis/diagnosisstatement")
    lines = [""]
    for part in parts or root.findall("originaldiagnosis/diagnosisstatement"):
        lines[-1] += f" {text(part, 'stmttext')}"
        lines += [""] * any(text(flag) == "ENDSLINE" for flag in part.findall("stmtflag"))
    measured = root.find("restingecgmeasurements")
    return statements(lines, {key: text(measured, tag) for key, tag in _MEASURES.items()})


def _segment(lead: Element, fs_hz: float | None, warnings: list[str]) -> tuple[int, Channel]:
    """Return the index of a lead's first sample on the common time axis, and its channel."""
    name = lead_names.lead_name(text(lead, "leadid"))
    if text(lead, "leadsamplesize") not in ("", "2"):
        raise ReadError("This MUSE file's samples are not 16 bits wide; export it as DICOM or HL7.")
    data = base64_bytes(text(lead, "waveformdata"))
    counts = np.frombuffer(data, "<i2", len(data) // 2)
    n_expected = number(text(lead, "leadsamplecounttotal"), "sample count") or 0
    crc = number(text(lead, "leaddatacrc32"), "checksum")
    if len(counts) < n_expected:
        warnings.append(faults.truncated(len(counts), int(n_expected)))
    elif crc and int(crc) % (1 << 32) != zlib.crc32(data):
        warnings.append(faults.wrong_checksum(f"Lead {name}"))
    if n_expected > 0:
        counts = counts[: int(n_expected)]

    baseline = number(text(lead, "firstsamplebaseline"), "baseline") or 0
    if baseline:
        warnings.append("A baseline that the file states (FirstSampleBaseline) is added.")
    if number(text(lead, "leadoffsetfirstsample"), "offset"):
        warnings.append(
            "The file marks its first samples as invalid (LeadOffsetFirstSample); "
            "they are kept, so distrust the start."
        )
    scale = number(text(lead, "leadamplitudeunitsperbit"), "scale")
    scale, unit = stated_scale(scale, text(lead, "leadamplitudeunits"), warnings)
    start_ms = number(text(lead, "leadtimeoffset"), "time offset") or 0
    channel = Channel(name, counts, unit, fs_hz, scale=scale, zero=-baseline, invalid=_INVALID)
    return round(start_ms * (fs_hz or 0) / 1000), channel


def _subject(root: Element) -> Subject:
    patient, test = root.find("patientdemographics"), root.find("testdemographics")
    clock = text(test, "acquisitiontime").split(":")
    return subjects.subject(
        identifier=text(patient, "patientid"),
        age=f"{text(patient, 'patientage')} {text(patient, 'ageunits')}",
        sex=text(patient, "gender"),
        born_on=_date(text(patient, "dateofbirth"), []),
        recorded_on=_date(text(test, "acquisitiondate"), clock),
    )


def _date(written: str, clock: list[str]) -> str | None:
    if found := re.fullmatch(r"(\d\d)-(\d\d)-(\d{4})", written):  # MUSE puts the month first
        return subjects.iso_datetime(found[3], found[1], found[2], *clock)
    return subjects.parse_year_first(written)
