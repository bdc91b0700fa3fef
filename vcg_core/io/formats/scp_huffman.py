"""The Huffman coding of SCP-ECG."""

import struct
from typing import NamedTuple

from vcg_core.io.assembly.faults import damaged

_DEFAULT_MARK = 19999
_CODE = struct.Struct("<BBBhI")


class Code(NamedTuple):
    """What a prefix stands for: a value, a number in the next bits, or a change of table."""

    value: int
    extra_bits: int = 0
    switches: bool = False


Table = dict[str, Code]  # by prefix, as a string of 0 and 1

_DEFAULT_TABLE: Table = {
    "0": Code(0),
    **{"1" * size + "00": Code(size) for size in range(1, 9)},
    **{"1" * size + "01": Code(-size) for size in range(1, 9)},
    "1" * 9 + "0": Code(0, extra_bits=8),
    "1" * 10: Code(0, extra_bits=16),
}


def read_tables(section: bytes) -> list[Table]:
    """Return the tables of section 2; `struct.error` if it ends early."""
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_MARK:
        return [_DEFAULT_TABLE]
    tables, at = [], 2
    for _ in range(count):
        (codes,) = struct.unpack_from("<H", section, at)
        at += 2
        table = {}
        for _ in range(codes):
            prefix_bits, total_bits, mode, value, prefix = _CODE.unpack_from(section, at)
            at += _CODE.size
            extra_bits = total_bits - prefix_bits if mode else 0
            if not (1 <= prefix_bits <= 32 and 0 <= extra_bits <= 32) or (
                mode == 0 and not 1 <= value <= count
            ):
                raise damaged("SCP-ECG", "a Huffman table is impossible")
            table[f"{prefix:032b}"[::-1][:prefix_bits]] = Code(value, extra_bits, mode == 0)
        tables.append(table)
    return tables


def decode(data: bytes, tables: list[Table], count: int) -> list[int]:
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
