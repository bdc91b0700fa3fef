"""Decode text files in the encodings that common programs use."""

import codecs

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(data: bytes) -> str | None:
    """Return the encoding if it is UTF-16 or UTF-32, with or without a byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.9 * len(high) > 0 and 0 not in low:
            return encoding
    return None


def decode(data: bytes, declared: str | None = None) -> str:
    """Decode by the byte-order mark, else as declared, else as UTF-8, else as Windows-1252."""
    if data[2:].startswith(b"<?xml") and wide_encoding(data):  # 8-bit text after a UTF-16 mark
        data = data[2:]
    if wide := wide_encoding(data):
        return data.decode(wide, errors="replace").lstrip("\ufeff")
    if data.startswith(codecs.BOM_UTF8):
        return data.decode("utf-8", errors="replace").lstrip("\ufeff")
    for encoding in (declared, "utf-8"):
        try:
            # A declaration that was itself readable as ASCII cannot be right about UTF-16 or 32.
            if encoding and b"<?xml".decode(encoding) == "<?xml":
                return data.decode(encoding)
        except (ValueError, LookupError):
            continue
    return data.decode("cp1252", errors="replace")
