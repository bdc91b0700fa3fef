"""Recognise a file's format from its first bytes, without importing any reader."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from vcg_core.io.assembly.decoding import decode
from vcg_core.io.formats.labs import cardiolab_pair

HEAD_BYTES = 8192

_WFDB_RECORD = re.compile(r"[^\s,;]+[ \t]+\d+(?:[ \t]+[\d.].*)?")
_WFDB_SIGNAL = re.compile(r"\S*[^\s\d.,+-]\S*[ \t]+\d+(?:x\d+)?(?::\d+)?(?:\+\d+)?(?:[ \t].*)?")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Format:
    """A file format. `module`, under `formats`, has a `read(path)` that returns a `Source`."""

    module: str
    suffixes: tuple[str, ...]
    sniff: Callable[[bytes], bool]  # tests the first `HEAD_BYTES` of a file


def _is_dicom(head: bytes) -> bool:
    # A file without the preamble starts with a tag of group 2 or 8, then a value type or a length.
    no_preamble = re.match(rb"[\x02\x08]\0[\0-\x20]\0(?:UL|OB|CS|UI|DA|TM|[\0-\x40]\0\0\0)", head)
    return head[128:132] == b"DICM" or bool(no_preamble)


def _is_matlab(head: bytes) -> bool:
    # Version 4 has no text header, but five small integers and then a name.
    version_4 = re.match(
        rb"(?s)[\0-\x34]\0\0\0.{3}\0.{3}\0[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]", head
    )
    return head.startswith((b"MATLAB 5.0", b"MATLAB 7.3")) or bool(version_4)


def _is_scp(head: bytes) -> bool:
    # Section 0 follows the file's checksum and length, and its first pointer is to section 0.
    if head[16:22] == b"SCPECG":
        return True
    length = int.from_bytes(head[10:14], "little")
    return head[8:10] == head[22:24] == b"\0\0" and 26 <= length < 4096 and length % 10 == 6


def _is_mfer(head: bytes) -> bool:
    # The preamble is optional. Without it, look for three short items that define the samples.
    item = rb"(?:[\1\2\4-\6\x08\x0a-\x0c](?:\x01.|\x02..|\x03...|\x04....|\x06.{6}))"
    return bool(re.match(rb"(?s)@.MFR |" + item + rb"{3}", head))


def _is_biopac(head: bytes) -> bool:
    # After two bytes come the version, the header's length and the number of channels.
    little, big = rb"[\x1e-\xff]\0{3}..\0\0[^\0]\0", rb"\0{3}[\x1e-\xff]\0\0..\0[^\0]"
    return bool(re.match(rb"(?s)..(?:%s|%s)" % (little, big), head))


def _is_contec(head: bytes) -> bool:
    return bool(re.match(rb"(?s).{10}\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\0", head))


def _has_lines(*starts: str) -> Callable[[bytes], bool]:
    """Return a test for text with a line for each of the patterns in `starts`."""

    def sniff(head: bytes) -> bool:
        text = decode(head).replace("\r", "\n")
        return all(re.search(rf'(?im)^[ "#]*{start}', text) for start in starts)

    return sniff


def _is_xml(head: bytes) -> bool:
    text = decode(head).lstrip()
    return bool(re.match(r"<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<|$)))", text))


def _is_wfdb_header(head: bytes) -> bool:
    lines = (line.strip() for line in decode(head).splitlines())
    record, signal, *_ = [line for line in lines if line and line[0] != "#"] + ["", ""]
    if not (_WFDB_RECORD.fullmatch(record[:200]) and _WFDB_SIGNAL.fullmatch(signal[:200])):
        return False
    return "/" in record.split()[0] or bool(re.search(r"\.[A-Za-z]\w*$", signal.split()[0]))


def _is_text(head: bytes) -> bool:
    return not _CONTROL_CHARACTER.search(decode(head).rstrip("\0"))


WFDB = Format("wfdb.record", (".hea",), _is_wfdb_header)
CARDIOLAB = Format("labs.cardiolab", (".inf",), cardiolab_pair.is_description)
TEXT = Format("tables.delimited", (".csv", ".tsv", ".txt", ".asc"), _is_text)
FORMATS = (
    Format("ishne", (".ecg", ".ishne"), lambda head: head.startswith(b"ISHNE1.0")),
    Format("dicom", (".dcm", ".dicom"), _is_dicom),
    Format(
        "edf",
        (".edf", ".bdf", ".rec"),
        lambda head: bool(re.match(rb"\xffBIOSEMI|0 {7}[^\r\n]{200}", head)),
    ),
    Format("arrays.matlab", (".mat",), _is_matlab),
    Format("arrays.numpy_file", (".npy",), lambda head: head.startswith(b"\x93NUMPY")),
    Format("archive", (".npz", ".xlsx"), lambda head: head.startswith((b"PK\3\4", b"PK\5\6"))),
    Format("scp", (".scp",), _is_scp),
    Format("contec", (".ecg",), _is_contec),
    Format("mfer.waveforms", (".mwf", ".mfer"), _is_mfer),
    Format("labs.biopac", (".acq",), _is_biopac),
    Format("xml.document", (".xml",), _is_xml),
    WFDB,
    Format("labs.bard", (".txt",), _has_lines(r"\[header\]", r"channel\W*#")),
    Format("labs.carto", (".txt",), _has_lines(r"ecg_export_\d")),
    Format("labs.labchart", (".txt",), _has_lines("interval ?=", "channeltitle ?=")),
    Format("labs.opensignals", (".txt",), _has_lines(r"opensignals\W+text\W+file")),
    CARDIOLAB,
    TEXT,
)
SUFFIXES = tuple(dict.fromkeys(suffix for each in FORMATS for suffix in each.suffixes))

_PICTURE = "This is a picture, which holds no samples; export the ECG as XML, SCP-ECG or DICOM."
_ARCHIVE = "This is a compressed archive; unpack it and open the recording inside."
_UNSUPPORTED = {
    b"%PDF": (
        "This is a PDF printout, which holds no samples; export the ECG as XML, SCP-ECG or DICOM."
    ),
    b"ALIVE\0": "This is a Kardia (AliveCor) ATC file, which is not read; convert it to EDF.",
    b"\x89PNG": _PICTURE,
    b"\xff\xd8\xff": _PICTURE,
    b"GIF8": _PICTURE,
    b"\x1f\x8b\x08": _ARCHIVE,
    b"7z\xbc\xaf": _ARCHIVE,
    b"Rar!": _ARCHIVE,
    b"\xd0\xcf\x11\xe0": (
        "This is an old Excel (.xls) or a password-protected Office file; save it as xlsx or CSV."
    ),
    b"\x89HDF": "This HDF5 file was not saved by MATLAB; save the array as .mat, .npy or CSV.",
    b"version https://git-lfs": "This is only a Git LFS pointer; fetch the file with git lfs pull.",
}
_FHIR = re.compile(
    r"""\s*(?:[\[{].*"resourceType"\s*:|(?:<[?!][^>]*>\s*)*<\w+\s[^>]*=["']http://hl7.org/fhir["'])""",
    re.DOTALL,
)
_LABEL_SUFFIXES = (".atr", ".qrs", ".ari", ".ann")


def recognise(head: bytes) -> Format | None:
    """Return the first of `FORMATS` that matches a file's first bytes, or None."""
    if unsupported_reason(head) and head[128:132] != b"DICM":
        return None
    return next((each for each in FORMATS if each.sniff(head)), None)


def unsupported_reason(head: bytes) -> str | None:
    """Return the message for a familiar file type that is not a recording, such as a PDF."""
    if _FHIR.match(decode(head)):
        return "This is an HL7 FHIR resource, which is not read; export the ECG as HL7 aECG or CSV."
    if re.match(rb'\s*(?:\[\s*)?\{\s*["}]', head):
        return "This is a JSON file, not a recording; save the samples as CSV, one column a lead."
    return next((reason for magic, reason in _UNSUPPORTED.items() if head.startswith(magic)), None)


def has_no_signals(wfdb_header: bytes) -> bool:
    """Whether a WFDB header declares no signals, as in databases of beat labels."""
    lines = (line.split() for line in decode(wfdb_header).splitlines())
    return next((words for words in lines if words and words[0][0] != "#"), [])[1:2] == ["0"]


def is_wfdb_labels(path: Path) -> bool:
    """Whether a file in none of `FORMATS` holds WFDB annotations, which have no signature."""
    if path.suffix.lower() in _LABEL_SUFFIXES:
        return True
    if path.suffix.lower() in (".dat", ".hea") or not path.with_suffix(".hea").is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        return file.read() == b"\0\0"  # the mark that ends the annotations
