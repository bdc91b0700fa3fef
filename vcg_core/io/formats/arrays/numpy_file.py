"""NumPy arrays. Each header is checked before its data is read, so nothing is ever unpickled."""

import io
import math
from pathlib import Path
from typing import IO, Any, Literal
from zipfile import ZipFile

import numpy as np

from vcg_core.io.assembly import faults, limits
from vcg_core.io.assembly.source import Source
from vcg_core.io.formats.arrays.variables import Variables, find_recording
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError

_MAX_EMPTY_AXIS = 1 << 20


def read(path: Path) -> Source:
    """Read a .npy file."""
    with path.open("rb") as file:
        shape, order, dtype = _read_header(file)
        offset = file.tell()
    if dtype.hasobject:
        raise ReadError(
            "The array holds pickled Python objects, which are never loaded; save plain numbers."
        )
    warnings = []
    n_stored = (path.stat().st_size - offset) // dtype.itemsize
    if n_stored < math.prod(shape):
        time_axis = 0 if order == "C" else len(shape) - 1
        if not 0 < len(shape) < 3 or shape[time_axis] < max(shape):
            raise faults.damaged("NumPy", "it is shorter than its header says")
        frames = n_stored // (math.prod(shape) // shape[time_axis])
        warnings.append(faults.truncated(frames, shape[time_axis]))
        shape = (*shape[:time_axis], frames, *shape[time_axis + 1 :])
        if frames < math.prod(shape) // max(1, frames):
            raise faults.damaged("NumPy", "it is shorter than its header says")
    if not math.prod(shape) or not shape:
        raise ReadError(faults.NO_SAMPLES)
    limits.check_values(math.prod(shape))
    mapped = np.memmap(path, dtype, "r", offset, (math.prod(shape),))
    variables: Variables = {}
    _flatten("array", np.asarray(mapped).reshape(shape, order=order), variables)
    source = find_recording(variables, "NumPy")
    source.warnings += warnings
    return source


def read_archive(archive: ZipFile) -> Source:
    """Read a .npz file, all of whose members are .npy files."""
    variables: Variables = {}
    pickled = False
    for name in dict.fromkeys(archive.namelist()):
        with faults.library_call("NumPy"), archive.open(name) as member:
            shape, _, dtype = _read_header(member)
            if dtype.hasobject:
                pickled = True
                continue
            if math.prod(shape) * dtype.itemsize > archive.getinfo(name).file_size:
                raise faults.damaged("NumPy", "an array is shorter than its header says")
            member.seek(0)
            array = np.lib.format.read_array(member, allow_pickle=False)
            _flatten(name.removesuffix(".npy"), array, variables)
    if pickled and not any(len(np.shape(value)) for value in variables.values()):
        raise ReadError(
            "The arrays hold pickled Python objects, which are never loaded; save plain numbers."
        )
    source = find_recording(variables, "NumPy")
    if pickled:
        source.warnings.append("Arrays of pickled Python objects are never loaded, and left out.")
    return source


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], Literal["C", "F"], np.dtype[Any]]:
    start = file.read(1 << 14)  # NumPy would read as much as the header's length field asks for
    stream = io.BytesIO(start)
    layout = np.lib.format
    with faults.library_call("NumPy"):
        is_version_1 = layout.read_magic(stream)[0] == 1
        parse = layout.read_array_header_1_0 if is_version_1 else layout.read_array_header_2_0
        shape, is_fortran, dtype = parse(stream)
    empty_but_huge = not math.prod(shape) and max(shape) > _MAX_EMPTY_AXIS
    if min(shape, default=0) < 0 or empty_but_huge or not dtype.itemsize or len(shape) > 32:
        raise faults.damaged("NumPy", "its header is impossible")
    file.seek(stream.tell())
    return shape, "F" if is_fortran else "C", dtype


def _flatten(name: str, array: Values, variables: Variables) -> None:
    if array.dtype.names:
        for field in array.dtype.names:
            _flatten(f"{name}.{field}", array[field], variables)
    elif array.dtype.kind in "iuf":
        variables[name] = array
    elif array.dtype.kind == "U":
        variables[name] = array.ravel().tolist()
    elif array.dtype.kind == "S":
        variables[name] = [each.decode(errors="replace") for each in array.ravel().tolist()]
