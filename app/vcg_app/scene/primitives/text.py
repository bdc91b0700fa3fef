"""Fits text into a width. A scene cannot measure a font, so widths are those of a wide one."""

from functools import lru_cache

_NARROW, _SLIM, _WIDE = " .,:;!|'·ijlIJ/", "frt()-", "mwMW%…—"


@lru_cache(maxsize=4096)
def text_px(text: str, size_px: float, bold: bool = False) -> float:
    """Return a width that one line of text does not exceed in the usual sans-serif fonts."""
    return size_px * (1.15 if bold else 1.01) * sum(map(_width_em, text))


def shortened(text: str, width_px: float, size_px: float, bold: bool = False) -> str:
    """Cut a line short with an ellipsis if it does not fit."""
    if text_px(text, size_px, bold) <= width_px:
        return text
    return text[: _fitting(text, width_px - size_px, size_px, bold)].rstrip() + "…"


def wrapped(text: str, width_px: float, size_px: float, bold: bool = False) -> list[str]:
    """Break text into lines that fit, between words where possible; its own breaks stay."""
    lines = []
    for paragraph in text.splitlines():
        rest = " ".join(filter(None, paragraph.split(" ")))
        while (count := max(_fitting(rest, width_px, size_px, bold), 1)) < len(rest):
            space = rest.rfind(" ", 1, count + 1)
            count = count if space < 0 else space
            lines.append(rest[:count])
            rest = rest[count:].lstrip(" ")
        lines.append(rest)
    return lines


def _fitting(text: str, width_px: float, size_px: float, bold: bool) -> int:
    """Return how many characters from the start fit."""
    for count, character in enumerate(text):
        width_px -= text_px(character, size_px, bold)
        if width_px < 0:
            return count
    return len(text)


def _width_em(character: str) -> float:
    if character in _NARROW:
        return 0.31
    if character in _SLIM:
        return 0.4
    if character in _WIDE or ord(character) > 0x2E7F:  # the latter are East Asian
        return 0.98
    if character in "−+≥≤<>=×":
        return 0.84
    return 0.7 if character.isupper() else 0.635 if character.isdigit() else 0.61
