"""Validate a MATLAB file's structure before SciPy reads it.

`loadmat` allocates whatever a header asks for and can crash on an unknown type code. So every size
is compared with the bytes that are there, and compressed variables are unpacked under a limit.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.faults import damaged

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15  # element types
_ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE = 1, 2, 3, 4, 5  # array classes; numeric ones follow
_LAST_NUMERIC, _FUNCTION, _OPAQUE = 15, 16, 17
_COMPLEX_FLAG = 0x800
_V4_ITEM_BYTES = (8, 4, 4, 2, 2, 1)


def validate_v4(data: memoryview) -> None:
    """Check that the arrays of a version 4 file all lie within it."""
    at = 0
    while at + 20 <= len(data):
        kind, rows, columns, imaginary, name_bytes = struct.unpack_from("<5I", data, at)
        _require(kind < 60 and kind % 10 < 2)
        item_bytes = _V4_ITEM_BYTES[kind // 10] * (2 if imaginary else 1)
        at += 20 + name_bytes + rows * columns * item_bytes
    _require(at == len(data))


def validate_v5(data: memoryview) -> bytes | None:
    """Check a version 5 file. If it had to be decompressed, return that, so SciPy need not."""
    _require(bytes(data[126:128]) in (b"IM", b"MI"))
    order = "<" if data[126] == ord("I") else ">"
    parts: list[bytes | memoryview] = [data[:_HEADER_BYTES]]
    total, packed = 0, False
    for kind, body in _elements(data[_HEADER_BYTES:], order):
        if kind == _COMPRESSED and (size := _real_matrix_bytes(body, order)):
            total += size
            limits.check_bytes(total)
            parts += [struct.pack(f"{order}II", _COMPRESSED, len(body)), body]
            continue
        if kind == _COMPRESSED:
            packed = True
            kind, body = next(_elements(_unpack(body, total, order), order), (0, body))
        _require(kind == _MATRIX and len(body) > 0)
        _check_matrix(body, order, depth=0)
        parts += [struct.pack(f"{order}II", _MATRIX, len(body)), body]
        total += len(body)
    return b"".join(parts) if packed else None


def _require(condition: bool) -> None:
    if not condition:
        raise damaged("MATLAB", "its content does not match the sizes that it states")


def _real_matrix_bytes(body: memoryview, order: str) -> int | None:
    """Return the unpacked size of a compressed real matrix, checking only its header.

    Return None for any other variable, which has to be decompressed to be checked.
    """
    try:
        start = zlib.decompressobj().decompress(body[:1024], 256)
        kind, size, *tag, flags, _, shape_kind, shape_bytes = struct.unpack_from(
            f"{order}8I", start
        )
        if (kind, tag, shape_kind) != (_MATRIX, [6, 8], 5) or shape_bytes not in (8, 12):
            return None
        shape = struct.unpack_from(f"{order}{shape_bytes // 4}I", start, 32)
        at = 32 + shape_bytes + -shape_bytes % 8
        name_kind, name_bytes = struct.unpack_from(f"{order}II", start, at)
        at += 8 if name_kind >> 16 else 8 + name_bytes + -name_bytes % 8
        data_kind, data_bytes = struct.unpack_from(f"{order}II", start, at)
    except (zlib.error, struct.error):
        return None
    is_real = (
        _SPARSE < flags & 0xFF <= _LAST_NUMERIC
        and not flags & _COMPLEX_FLAG
        and 0 < data_bytes == math.prod(shape) * _ITEM_BYTES.get(data_kind, 0)
        and data_bytes < size <= limits.MAX_UNPACKING_RATIO * len(body)
    )
    return int(size) if is_real else None


def _unpack(body: memoryview, unpacked_so_far: int, order: str) -> memoryview:
    try:
        tag = zlib.decompressobj().decompress(body[:1024], 8)
        _require(len(tag) == 8)
        size = 8 + struct.unpack(f"{order}II", tag)[1]
        _require(size <= limits.MAX_UNPACKING_RATIO * len(body))
        limits.check_bytes(unpacked_so_far + size)
        stream = zlib.decompressobj()
        unpacked = stream.decompress(body, size + 8)  # room for padding, and to reach the checksum
    except zlib.error as error:
        raise damaged("MATLAB", "a compressed variable cannot be unpacked") from error
    return memoryview(unpacked)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        _require(at + 8 <= len(data))
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element: up to four bytes of data inside the tag
            _require(kind >> 16 <= 4)
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            _require(at + 8 + size <= len(data))
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    limits.check_nesting(depth)
    if not len(body):
        return
    parts = list(_elements(body, order))
    _require(len(parts) >= 3 and len(parts[0][1]) == 8)
    for kind, part in parts:
        if kind == _MATRIX:
            _check_matrix(part, order, depth + 1)
        else:
            _require(kind in _ITEM_BYTES)
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    array_class = flags & 0xFF
    nested = [kind == _MATRIX for kind, _ in parts]
    if array_class == _OPAQUE:
        _require(nested == [False] * 4 + [True])
        return
    shape = struct.unpack_from(f"{order}{min(32, len(parts[1][1]) // 4)}I", parts[1][1])
    _require(len(shape) >= 2 and len(parts[1][1]) == 4 * len(shape))
    count = math.prod(shape)
    copies = 2 if flags & _COMPLEX_FLAG else 1
    n_fields, children = 3, 0  # the flags, the shape and the name come first
    if array_class == _CELL:
        children = count
    elif array_class == _FUNCTION:
        children = 1
    elif array_class in (_STRUCT, _OBJECT):
        n_fields = 5 if array_class == _STRUCT else 6
        _require(len(parts) >= n_fields and len(parts[n_fields - 2][1]) == 4)
        (name_bytes,) = struct.unpack(f"{order}I", parts[n_fields - 2][1])
        _require(name_bytes > 0 and count <= len(body))
        children = count * (len(parts[n_fields - 1][1]) // name_bytes)
    elif array_class == _SPARSE:
        n_fields = 5 + copies
    else:
        _require(_CHAR <= array_class <= _LAST_NUMERIC)
        n_fields = 3 + (1 if array_class == _CHAR else copies)
        # An empty array with one huge axis still costs memory as text.
        _require(count > 0 or max(shape) <= 1 << 20)
        for kind, part in parts[3:]:
            needed = count * _ITEM_BYTES.get(kind, 1)
            _require(needed <= max(len(part), 256) if array_class == _CHAR else needed == len(part))
    _require(len(parts) == n_fields + children and nested == [False] * n_fields + [True] * children)
