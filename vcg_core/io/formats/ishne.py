"""ISHNE 1.0 Holter recordings."""

import binascii
import struct
from pathlib import Path

from vcg_core.io.assembly import faults, subjects
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.assembly.lazy_signals import FrameFile, Packing
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.model.errors import ReadError
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Subject
from vcg_core.model.samples import is_long

_FIXED_BYTES = 522
_LEAD_SLOTS = 12
_LEAD_FAULT = -32768
_LEADS = dict(enumerate((*XYZ_LEADS, *TWELVE_LEADS, "ES", "AS", "AI"), start=2))
_MAX_CHECKED_BYTES = 1 << 20


def read(path: Path) -> Source:
    """Read a file. The length comes from its size, because headers often state it wrongly."""
    with path.open("rb") as file:
        head = file.read(_MAX_CHECKED_BYTES)
    if len(head) < _FIXED_BYTES:
        raise faults.damaged("ISHNE", "its header is incomplete")
    crc, _, n_expected, _, offset = struct.unpack_from("<H4i", head, 8)
    n_leads, *slots = struct.unpack_from(f"<h{3 * _LEAD_SLOTS}h", head, 156)
    codes, resolutions_nv = slots[:n_leads], slots[2 * _LEAD_SLOTS :][:n_leads]
    (fs_hz,) = struct.unpack_from("<h", head, 272)
    if not 1 <= n_leads <= _LEAD_SLOTS or offset < _FIXED_BYTES:
        raise faults.damaged("ISHNE", "its header contradicts itself")
    n_stored = (path.stat().st_size - offset) // (2 * n_leads)
    if n_stored < 1:
        raise ReadError(faults.NO_SAMPLES)

    warnings = []
    if offset <= len(head) and crc != binascii.crc_hqx(head[10:offset], 0xFFFF):
        warnings.append(faults.wrong_checksum("The header"))
    if n_expected not in (n_stored, n_stored * n_leads):
        if n_expected > n_stored * n_leads and not n_expected % n_leads:
            n_expected //= n_leads  # the header counts the samples of all leads together
        is_short = n_expected > n_stored
        warnings.append(faults.truncated(n_stored, n_expected) if is_short else faults.TOO_LONG)
    frames = FrameFile(path, offset, Packing.of("<i2"), n_leads)
    if is_long(n_stored, n_leads):
        signals = [frames.signal(n_stored, at, 1) for at in range(n_leads)]
    else:
        signals = list(frames.values(0, n_stored * n_leads).reshape(n_stored, n_leads).T)
    channels = [
        Channel(
            name=_LEADS.get(code, f"ch{at + 1}"),
            unit="nV" if resolution_nv > 0 else None,
            scale=resolution_nv if resolution_nv > 0 else 1,
            fs_hz=fs_hz if fs_hz > 0 else None,
            invalid=_LEAD_FAULT,
        ).with_samples(signals[at])
        for at, (code, resolution_nv) in enumerate(zip(codes, resolutions_nv, strict=True))
    ]
    if min(resolutions_nv) <= 0:
        warnings.append(faults.NO_SCALE)
    return Source(format="ISHNE", channels=channels, subject=_subject(head), warnings=warnings)


def _subject(head: bytes) -> Subject:
    sex, _, *numbers = struct.unpack_from("<14h", head, 128)
    born, recorded, clock = numbers[:3], numbers[3:6], numbers[9:]
    return subjects.subject(
        identifier=decode(head[108:128].split(b"\0")[0]),
        sex={1: "male", 2: "female"}.get(sex),
        born_on=subjects.iso_datetime(*born[::-1]),
        recorded_on=subjects.iso_datetime(*recorded[::-1], *clock),
    )
