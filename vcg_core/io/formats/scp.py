"""SCP-ECG (EN 1064), versions 1 and 2. The standard counts samples and bytes from 1."""

import binascii
import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.assembly.source import Channel, Source, align_segments
from vcg_core.io.assembly.statements import statements
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject

# Section numbers.
_PATIENT, _HUFFMAN, _LEADS, _BEATS, _REFERENCE, _RHYTHM, _LONG_RHYTHM = 1, 2, 3, 4, 5, 6, 12
_MEASURES, _STATEMENTS = 7, 8
_NOT_MEASURED = 19999  # this and larger values say why a measure is absent
_FIRST_SECTION = 6  # in bytes, after the file's checksum and length
_SECTION_HEADER_BYTES = 16
_MAX_BYTES = 64 << 20
_AGE_UNITS = {0: "y", 1: "y", 2: "m", 3: "w", 4: "d", 5: "h"}
_HIGHPASS_TAG, _LOWPASS_TAG = 27, 28  # in hundredths of a Hz, and in Hz
_VERSION_3 = 30

_DEFAULT_TABLE_MARK = 19999  # in place of the number of Huffman tables
_HUFFMAN_ENTRY = struct.Struct("<BBBhI")


class _Code(NamedTuple):
    """The meaning of a Huffman prefix: a value, a number in the next bits, or a table switch."""

    value: int
    extra_bits: int = 0
    switches: bool = False


Sections = dict[int, bytes]
HuffmanTable = dict[str, _Code]  # by prefix, as a string of 0 and 1

_DEFAULT_TABLE: HuffmanTable = {
    "0": _Code(0),
    **{"1" * size + "00": _Code(size) for size in range(1, 9)},
    **{"1" * size + "01": _Code(-size) for size in range(1, 9)},
    "1" * 9 + "0": _Code(0, extra_bits=8),
    "1" * 10: _Code(0, extra_bits=16),
}


def read(path: Path) -> Source:
    """Read the rhythm data, or the reference beat where there is none."""
    data = limits.load_bytes(path, _MAX_BYTES)
    source = Source("SCP-ECG")
    try:
        sections = _sections(data, source.warnings)
        _check_version(data, sections, source.warnings)
        source.channels = _channels(sections, source.warnings)
    except struct.error as error:
        raise faults.damaged("SCP-ECG", "a section ends early") from error
    fields = _fields(sections.get(_PATIENT, b""))
    source.subject = _subject(fields)
    source.highpass_hz = int.from_bytes(fields.get(_HIGHPASS_TAG, b"")[:2], "little") / 100
    source.lowpass_hz = float(int.from_bytes(fields.get(_LOWPASS_TAG, b"")[:2], "little"))
    lines = _statement_lines(sections.get(_STATEMENTS, b""))
    source.statements = statements(lines, _measures(sections.get(_MEASURES, b"")))
    return source


def _statement_lines(section: bytes) -> list[str]:
    """Read section 8: after its date, a count, and each text with its number and length."""
    lines, at = [], 9
    for _ in range(int.from_bytes(section[8:9])):
        length = int.from_bytes(section[at + 1 : at + 3], "little")
        lines.append(decode(section[at + 3 : at + 3 + length].partition(b"\0")[0]))
        at += 3 + length
    return lines


def _measures(section: bytes) -> dict[str, float]:
    """Read the mean RR interval, and the bounds and axes of the dominant beat, from section 7."""
    if len(section) < 22 or not section[0]:
        return {}
    values = struct.unpack_from("<2xH2x5H3h", section)
    rr_ms, p_on, _, qrs_on, qrs_off, t_off, *axes = (
        value if abs(value) < _NOT_MEASURED else math.nan for value in values
    )
    return {
        "hr": 60_000 / (rr_ms or math.nan),
        "pr_int": qrs_on - (p_on or math.nan),
        "qrs_int": qrs_off - qrs_on,
        "qt_int": t_off - qrs_on,
        **{
            f"{wave}_frontal_axis": axis for wave, axis in zip(("p", "qrs", "t"), axes, strict=True)
        },
    }


def _check_version(data: bytes, sections: Sections, warnings: list[str]) -> None:
    """Refuse a later version than 2, whose compression may differ, unless its samples are plain."""
    of_section, of_protocol, mark = struct.unpack_from("<BB6s", data, _FIRST_SECTION + 8)
    version = max(of_section, of_protocol)
    # Old files without the mark may have anything in place of a version.
    if version < _VERSION_3 or not (mark == b"SCPECG" or of_section == of_protocol == _VERSION_3):
        return
    is_subtracted = any(flags & 1 for flags in sections.get(_LEADS, b"")[1:2])
    if _HUFFMAN in sections or is_subtracted or sections.get(_RHYTHM, b"")[4:6] != b"\0\0":
        raise ReadError(
            f"This SCP-ECG file has version {version / 10:.1f}, which is read only with "
            "uncompressed samples in section 6; export it as version 2, XML or DICOM."
        )
    warnings.append(f"The file has SCP-ECG version {version / 10:.1f}, and is read as version 2.")


def _sections(data: bytes, warnings: list[str]) -> Sections:
    """Return the bodies of the sections that are read here."""
    crc, length, _, _, pointer_bytes = struct.unpack_from("<HIHHI", data)
    is_intact = crc == binascii.crc_hqx(data[2:length], 0xFFFF)
    pointers = data[_FIRST_SECTION + _SECTION_HEADER_BYTES : _FIRST_SECTION + pointer_bytes]
    sections: Sections = {}
    for number, size, position in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10]):
        if size <= _SECTION_HEADER_BYTES or not 0 < number <= _LONG_RHYTHM or number in sections:
            continue
        section = data[max(0, position - 1) :][:size]
        if len(section) < _SECTION_HEADER_BYTES and length > len(data):
            if _HUFFMAN <= number <= _RHYTHM:
                raise faults.damaged("SCP-ECG", "it ends before its samples")
        elif section[2:4] == struct.pack("<H", number):
            sections[number] = section[_SECTION_HEADER_BYTES:]
        elif _HUFFMAN <= number <= _RHYTHM:
            raise ReadError(
                "This SCP-ECG file is damaged or a vendor's own variant (its sections are not "
                "where it says); export it again as standard SCP-ECG, XML or DICOM."
            )
    if length > len(data):
        warnings.append("The file is truncated: it is shorter than its header says.")
    elif not is_intact:
        warnings.append(faults.wrong_checksum())
    return sections


def _channels(sections: Sections, warnings: list[str]) -> list[Channel]:
    if _RHYTHM not in sections and _LONG_RHYTHM in sections:
        raise _unsupported("keeps its samples in section 12 of version 3")
    if _LEADS not in sections or not sections.keys() & {_RHYTHM, _REFERENCE}:
        raise ReadError(faults.NO_SAMPLES)
    count, flags = struct.unpack_from("<BB", sections[_LEADS])
    leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * at) for at in range(count)]
    if not leads or any(last < first for first, last, _ in leads):
        raise faults.damaged("SCP-ECG", "its list of leads is impossible")
    tables = _huffman_tables(sections[_HUFFMAN]) if _HUFFMAN in sections else []
    starts = [max(0, first - 1) for first, _, _ in leads]

    if _RHYTHM in sections:
        if sections[_RHYTHM][5:6] == b"\1":
            raise _unsupported("uses bimodal compression, which decoders undo in different ways")
        expected = [last - first + 1 for first, last, _ in leads]
        signals_nv, fs_hz = _signals_nv(sections[_RHYTHM], tables, expected)
        if (n_stored := min(map(len, signals_nv))) < min(expected):
            warnings.append(faults.truncated(n_stored, min(expected)))
        if flags & 1:  # the reference beat was subtracted
            references_nv, reference_hz = _reference_nv(sections, tables, count)
            if reference_hz != fs_hz:
                raise _unsupported(
                    "has its reference beat at another rate, as in bimodal compression"
                )
            _add_reference(sections[_BEATS], signals_nv, references_nv, starts)
    else:
        signals_nv, fs_hz = _reference_nv(sections, tables, count)
        starts = [0] * count
        warnings.append(faults.MEDIAN_ONLY)
    channels = [
        Channel(lead_names.SCP_LEADS.get(code, f"ch{at + 1}"), nv, "nV", fs_hz)
        for at, ((_, _, code), nv) in enumerate(zip(leads, signals_nv, strict=True))
    ]
    return align_segments(list(zip(starts, channels, strict=True)), warnings)


def _unsupported(feature: str) -> ReadError:
    return ReadError(
        f"This SCP-ECG file {feature}, and is not supported; export it as XML or DICOM."
    )


def _signals_nv(
    section: bytes, tables: list[HuffmanTable], lengths: list[int]
) -> tuple[list[Floats], float]:
    """Decode section 5 or 6; return one array per lead in nV, and the sampling rate."""
    nv_per_count, interval_us, differences, _, *sizes = struct.unpack_from(
        f"<HHBB{len(lengths)}H", section
    )
    if not nv_per_count or not interval_us or differences > 2:
        raise faults.damaged("SCP-ECG", "its scale, rate or encoding is impossible")
    signals_nv, at = [], 6 + 2 * len(lengths)
    for size, length in zip(sizes, lengths, strict=True):
        data = section[at : at + size]
        at += size
        if tables:
            values = np.array(_huffman_decode(data, tables, length), dtype=np.float64)
        else:
            values = np.frombuffer(data, "<i2", min(length, len(data) // 2)).astype(np.float64)
        if differences == 2 and len(values) > 1:
            values[1] -= 2 * values[0]  # the first two samples are stored as values
        for _ in range(differences):
            values = np.cumsum(values)
        signals_nv.append(values * nv_per_count)
    return signals_nv, 1e6 / interval_us


def _huffman_tables(section: bytes) -> list[HuffmanTable]:
    """Return the Huffman tables of section 2; raise `struct.error` if it ends early."""
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_TABLE_MARK:
        return [_DEFAULT_TABLE]
    tables, at = [], 2
    for _ in range(count):
        (codes,) = struct.unpack_from("<H", section, at)
        at += 2
        table = {}
        for _ in range(codes):
            prefix_bits, total_bits, mode, value, prefix = _HUFFMAN_ENTRY.unpack_from(section, at)
            at += _HUFFMAN_ENTRY.size
            extra_bits = total_bits - prefix_bits if mode else 0
            if not (1 <= prefix_bits <= 32 and 0 <= extra_bits <= 32) or (
                mode == 0 and not 1 <= value <= count
            ):
                raise faults.damaged("SCP-ECG", "a Huffman table is impossible")
            table[f"{prefix:032b}"[::-1][:prefix_bits]] = _Code(value, extra_bits, mode == 0)
        tables.append(table)
    return tables


def _huffman_decode(data: bytes, tables: list[HuffmanTable], count: int) -> list[int]:
    """Return up to `count` values; fewer if the bits run out or match no code."""
    bits = f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}" if data else ""
    table = tables[0]
    values: list[int] = []
    at = 0
    while len(values) < count:
        for end in range(at + 1, at + 33):
            if code := table.get(bits[at:end]):
                break
        else:
            break
        value, extra_bits, switches = code
        at = end + extra_bits
        if at > len(bits):
            break
        if switches:
            table = tables[value - 1]
        elif extra_bits:
            values.append(int(bits[end:at], 2) - (int(bits[end]) << extra_bits))
        else:
            values.append(value)
    return values


def _reference_nv(
    sections: Sections, tables: list[HuffmanTable], count: int
) -> tuple[list[Floats], float]:
    if not sections.keys() >= {_BEATS, _REFERENCE}:
        raise faults.damaged("SCP-ECG", "its reference beat is incomplete")
    (length_ms,) = struct.unpack_from("<H", sections[_BEATS])
    (interval_us,) = struct.unpack_from("<H", sections[_REFERENCE], 2)
    length = length_ms * 1000 // max(1, interval_us)
    return _signals_nv(sections[_REFERENCE], tables, [length] * count)


def _add_reference(
    section: bytes, signals_nv: list[Floats], references_nv: list[Floats], starts: list[int]
) -> None:
    """Add back the reference beat that the compression subtracted from each beat of type 0."""
    _, reference_fiducial, count = struct.unpack_from("<3H", section)
    beats = [struct.unpack_from("<H3I", section, 6 + 14 * at) for at in range(count)]
    zones = [(max(0, first - 1), at, last) for kind, first, at, last in beats if kind == 0 and last]
    if len(zones) * 10 > max(map(len, signals_nv)) + 10_000:
        raise faults.damaged("SCP-ECG", "it lists more beats than its samples can hold")
    for signal_nv, reference_nv, start in zip(signals_nv, references_nv, starts, strict=True):
        for first, fiducial, last in zones:
            shift = reference_fiducial - fiducial
            low = max(first, start, -shift)
            high = min(last, start + len(signal_nv), len(reference_nv) - shift)
            if low < high:
                signal_nv[low - start : high - start] += reference_nv[low + shift : high + shift]


def _fields(section: bytes) -> dict[int, bytes]:
    """Return the values of section 1 by tag."""
    fields: dict[int, bytes] = {}
    at = 0
    while at + 3 <= len(section) and section[at] != 255:
        tag, size = struct.unpack_from("<BH", section, at)
        fields[tag] = section[at + 3 : at + 3 + size]
        at += 3 + size
    return fields


def _subject(fields: dict[int, bytes]) -> Subject:
    def numbers(tag: int, layout: str) -> tuple[int, ...]:
        value = fields.get(tag, b"")
        return struct.unpack_from(layout, value) if len(value) >= struct.calcsize(layout) else ()

    age, age_unit = numbers(4, "<HB") or (0, 0)
    has_age = age_unit in _AGE_UNITS and (age or age_unit)  # two zeros mean that it is not known
    recorded = numbers(25, "<HBB")
    return subjects.subject(
        identifier=decode(fields.get(2, b"").split(b"\0")[0]),
        age=f"{age}{_AGE_UNITS[age_unit]}" if has_age else None,
        sex={b"\1": "male", b"\2": "female"}.get(fields.get(8, b"")[:1]),
        born_on=subjects.iso_datetime(*numbers(5, "<HBB")),
        recorded_on=subjects.iso_datetime(*recorded, *numbers(26, "<3B")) if recorded else None,
    )
