"""MATLAB files. Versions 4 to 7 are read by SciPy, version 7.3 is HDF5."""

import io
import mmap
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.faults import library_call
from vcg_core.io.assembly.source import Source
from vcg_core.io.formats.arrays.matlab_validation import validate_v4, validate_v5
from vcg_core.io.formats.arrays.variables import Variables, find_recording
from vcg_core.model.errors import ReadError


def read(path: Path) -> Source:
    """Read the recording or beat array in a MATLAB file."""
    with path.open("rb") as file:
        magic = file.read(10)
    if magic == b"MATLAB 7.3":
        from vcg_core.io.formats.arrays.matlab_hdf5 import load

        return find_recording(load(path), "MATLAB v7.3")

    from scipy.io import loadmat

    version, validate = ("v5", validate_v5) if magic == b"MATLAB 5.0" else ("v4", validate_v4)
    limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        unpacked = validate(memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)))
        stream: Any = io.BytesIO(unpacked) if unpacked else file
        with library_call("MATLAB"):
            loaded = loadmat(stream)  # not squeezed, so that a single beat keeps its beat axis
    variables: Variables = {}
    for name, value in loaded.items():
        if not name.startswith("__"):
            _flatten(name, value, variables)
    if not variables and "__function_workspace__" in loaded:
        raise ReadError(
            "The file holds only MATLAB objects, such as tables, which other programs cannot "
            "read; save the samples as a plain array, for example with table2array."
        )
    return find_recording(variables, f"MATLAB {version}")


def _flatten(name: str, value: Any, variables: Variables) -> None:
    """Add the arrays and text in `value` to `variables`, under names such as "a.b{2}"."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names:
        for at, element in enumerate(value.ravel(order="F"), start=1):
            prefix = name if value.size == 1 else f"{name}({at})"
            for field in value.dtype.names:
                _flatten(f"{prefix}.{field}", element[field], variables)
    elif value.dtype.kind in "iuf":
        variables[name] = value
    elif value.dtype.kind == "U":
        variables[name] = [line.strip() for line in value.ravel().tolist()]
    elif value.dtype.kind == "O":
        cells = list(value.ravel(order="F"))
        if all(isinstance(c, np.ndarray) and (c.dtype.kind == "U" or not c.size) for c in cells):
            variables[name] = ["".join(cell.ravel().tolist()).strip() for cell in cells]
        else:
            for at, cell in enumerate(cells, start=1):
                _flatten(name if len(cells) == 1 else f"{name}{{{at}}}", cell, variables)
