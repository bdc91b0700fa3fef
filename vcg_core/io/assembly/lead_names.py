"""Recognise lead names in the many spellings that files use."""

import re

from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS

NEGATED_AVR = "-aVR"
STANDARD_LEADS = (*TWELVE_LEADS, *XYZ_LEADS, NEGATED_AVR)

_EXTRA_LEADS = ("V7", "V8", "V9", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R")
_SPELLINGS = {name.casefold(): name for name in (*STANDARD_LEADS, *_EXTRA_LEADS)} | {
    "di": "I",
    "dii": "II",
    "diii": "III",
    "vx": "X",
    "vy": "Y",
    "vz": "Z",
    "avrneg": NEGATED_AVR,
}
# A hyphen straight after the word joins it to the name ("ECG-aVR"); after a space it is a minus.
_PREFIX = re.compile(r"^(?:(?:mdc|ecg|ekg|lead|frank|ableitung|d[eé]rivation)-?[\s_.:]*)+")
_SUFFIX = re.compile(r"[\s_-]+(?:lead|ecg|ekg)$")
_OTHER_ECG = re.compile(
    r"ml ?(?:i{1,3}|\d)|mcl\d?|m?v\d{0,2}r?|c[cms]\d|d[1-4]|e-?s|a-?[si]|mod\.? ?v\d|.+#\d+"
    r"|v\d-v\d|frank [iecamfh]|.*(?:ecg|ekg|lead).*"
)
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(?:resp\w*|pleth\w*|ppg|abp|art|bp|nibp|pap|cvp|icp|s[ap]o2|co2|eeg|eog|emg|eda"
    r"|temp\w*|acc\w*|gyro\w*|hr|rr|bpm|heart.?rate|pulse|marker|event|trigger|status|label"
    r"|annotations?|class|quality|off|peaks?|id|age)(?![a-z])"
)
_NUMBERED = re.compile(
    r"(?:ch|chan|channel|kanal|col|column|sig|signal|var|data|ecg|ekg|lead)?[\s_#.-]*\d+"
)
_MAX_LENGTH = 64

# The codes of SCP-ECG, which DICOM and the MDC nomenclature share.
SCP_LEADS = {
    **dict(enumerate(("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "V7"), start=1)),
    **dict(enumerate(("V2R", "V3R", "V4R", "V5R", "V6R", "V7R", *XYZ_LEADS), start=10)),
    **dict(enumerate(("CC5", "CM5"), start=19)),
    **{code: f"Frank {electrode}" for code, electrode in enumerate("IECAMFH", start=24)},
    **dict(enumerate(("III", "aVR", "aVL", "aVF", NEGATED_AVR, "V8", "V9"), start=61)),
}


def lead_name(text: str) -> str:
    """Return a lead's standard spelling. Any other name is only cleaned up."""
    if text in STANDARD_LEADS:
        return text
    printable = "".join(char if char.isprintable() else " " for char in text[: 4 * _MAX_LENGTH])
    name = " ".join(printable.split()).strip("'\" ")[:_MAX_LENGTH]
    folded = name.casefold().replace("−", "-").replace("–", "-")
    bare = _SUFFIX.sub("", _PREFIX.sub("", folded))
    lead = _SPELLINGS.get(re.sub(r"[\s_()]", "", bare), name)
    return "Frank I" if lead == "I" and "frank" in folded else lead  # an electrode, not lead I


def is_standard(text: str) -> bool:
    """Whether this names one of the twelve leads or X, Y, Z."""
    return lead_name(text) in STANDARD_LEADS


def is_ecg(text: str) -> bool:
    """Whether this names an ECG lead, standard or not."""
    name = lead_name(text)
    if name in STANDARD_LEADS:
        return True
    return bool(_OTHER_ECG.fullmatch(name.casefold())) and not is_other_signal(name)


def is_other_signal(text: str) -> bool:
    """Whether this names a known non-ECG signal, such as respiration."""
    return bool(_OTHER_SIGNAL.search(lead_name(text).casefold()))


def is_numbered(text: str) -> bool:
    """Whether this is only a channel number, such as "ch1"."""
    return bool(_NUMBERED.fullmatch(lead_name(text).casefold()))
