"""Walk through an MFER file's items of tag, length and value, and collect its frames.

An item defines something for all later samples, until another item with the same tag replaces it.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from vcg_core.io.assembly import faults, limits
from vcg_core.model.errors import ReadError

KIND = "MFER"

_OPEN_LENGTH = 0x80  # the value runs up to two zero bytes
_MAX_FRAME_CHANNELS = 200_000  # frames × channels
_MAX_DEFINITION_BYTES = 256


class Tag(IntEnum):
    """The tags that are used."""

    BYTE_ORDER = 0x01
    BLOCK_LENGTH = 0x04
    CHANNELS = 0x05
    SEQUENCES = 0x06
    POINTER = 0x07
    WAVEFORM_TYPE = 0x08
    LEAD = 0x09
    SAMPLE_TYPE = 0x0A
    INTERVAL = 0x0B
    RESOLUTION = 0x0C
    OFFSET = 0x0D
    COMPRESSION = 0x0E
    FILTER = 0x11
    NULL = 0x12
    SAMPLES = 0x1E
    CHANNEL = 0x3F
    GROUP = 0x67
    END = 0x80
    PATIENT_ID = 0x82
    AGE = 0x83
    SEX = 0x84
    TIME = 0x85


@dataclass(frozen=True)
class Value:
    """An item's bytes, with the byte order that was in force."""

    data: bytes = b""
    order: Literal["big", "little"] = "big"

    def number(self, start: int = 0, stop: int = 4) -> int:
        """Return some of the bytes as an unsigned number; 0 if there are none."""
        return int.from_bytes(self.data[start:stop], self.order)


Definitions = dict[int, Value]


@dataclass(frozen=True)
class Frame:
    """One item of samples, with each channel's definitions."""

    channels: list[Definitions]
    samples: memoryview
    order: Literal["big", "little"]
    n_bytes_announced: int
    pointer: int | None  # the position of its first sample, if the file states it


@dataclass
class Content:
    """A file's frames, its last general definitions, and its filters with their channel."""

    frames: list[Frame] = field(default_factory=list)
    general: Definitions = field(default_factory=dict)
    filters: list[tuple[int | None, bytes]] = field(default_factory=list)


def parse(data: bytes) -> Content:
    """Return the content. A file that ends early gives the frames up to there."""
    content = Content()
    own: dict[int, Definitions] = {}
    order: Literal["big", "little"] = "big"
    channel: int | None = None  # whose own definitions are being read
    channel_end = at = n_items = 0
    while at < len(data):
        n_items += 1
        limits.check_items(n_items, "MFER items")
        if at >= channel_end:
            channel = None
        tag, at = data[at], at + 1
        if tag == Tag.END:
            break
        if tag == 0:  # padding, or the end of an item of open length
            channel = None
            continue
        if tag == Tag.CHANNEL:
            channel, at = _channel_number(data, at)
        length, at = _length(data, at)
        if tag == Tag.CHANNEL:
            channel_end = len(data) if length is None else at + length
        if tag in (Tag.CHANNEL, Tag.GROUP):
            continue  # their values are items themselves
        if length is None:
            raise faults.damaged(KIND, "an item has no length")
        if tag == Tag.SAMPLES:
            pointer = content.general.pop(Tag.POINTER, None)
            channels = _channels(content, own)
            samples = memoryview(data)[at : at + length]
            position = None if pointer is None else pointer.number()
            content.frames.append(Frame(channels, samples, order, length, position))
        else:
            value = Value(data[at : at + min(length, _MAX_DEFINITION_BYTES)], order)
            definitions = content.general if channel is None else own.setdefault(channel, {})
            if value.data:
                definitions[tag] = value
            else:
                definitions.pop(tag, None)  # an empty value restores the default
            if tag == Tag.BYTE_ORDER:
                order = "little" if value.number() else "big"
            elif tag == Tag.CHANNELS and content.frames:
                own.clear()
            elif tag == Tag.FILTER:
                content.filters.append((channel, value.data))
            elif tag == Tag.COMPRESSION and value.number(0, 2):
                raise ReadError("This MFER file is compressed; export it without compression.")
        at += length
    return content


def _channels(content: Content, own: dict[int, Definitions]) -> list[Definitions]:
    count = content.general.get(Tag.CHANNELS, Value()).number() or 1
    limits.check_channels(count)
    limits.check_items(count * len(content.frames), "MFER frames", _MAX_FRAME_CHANNELS)
    shared = {tag: value for tag, value in content.general.items() if tag <= Tag.NULL}
    # A lead among the general definitions is the first channel's.
    others = {tag: value for tag, value in shared.items() if tag != Tag.LEAD}
    return [(others if at else shared) | own.get(at, {}) for at in range(count)]


def _channel_number(data: bytes, at: int) -> tuple[int, int]:
    """Read a number of one or two bytes with seven bits each; also return the next position."""
    first, second = data[at : at + 2].ljust(2, b"\0")
    return (first, at + 1) if first < 0x80 else ((first & 0x7F) << 7 | second, at + 2)


def _length(data: bytes, at: int) -> tuple[int | None, int]:
    """Read a length, which is always big-endian; also return the position of the value."""
    first = int.from_bytes(data[at : at + 1])
    if first <= _OPEN_LENGTH:
        return (None if first == _OPEN_LENGTH else first), at + 1
    end = at + 1 + first - _OPEN_LENGTH
    if end - at > 5:
        raise faults.damaged(KIND, "an item's length is impossible")
    return int.from_bytes(data[at + 1 : end]), end
