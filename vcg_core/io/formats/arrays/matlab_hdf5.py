"""The variables of a MATLAB 7.3 file, which is HDF5 with its axes reversed."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.faults import damaged, library_call
from vcg_core.io.formats.arrays.variables import Variables
from vcg_core.model.errors import ReadError

_NOT_SAMPLES = ("logical", "function_handle")


def load(path: Path) -> Variables:
    """Return the numbers and the text in the file, by name."""
    with library_call("MATLAB"), path.open("rb") as stream, h5py.File(stream, "r") as file:
        collector = _Collector(file, path.stat().st_size)
        collector.visit("", file, 0)
        return collector.variables


class _Collector:
    """Collects a file's variables recursively, and enforces the size limits."""

    def __init__(self, file: Any, file_bytes: int) -> None:
        self.variables: Variables = {}
        self._file = file
        self._file_bytes = file_bytes
        self._loaded_bytes = 0
        self._visits = 0

    def visit(self, name: str, node: Any, depth: int) -> None:
        limits.check_nesting(depth)
        self._visits += 1
        if self._visits > self._file_bytes // 4:  # shared links can multiply the visits
            raise damaged("MATLAB", "its variables refer to each other without end")
        if isinstance(node, h5py.Group):
            for key in node:
                # Any other kind of link can lead into another file.
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    self.visit(f"{name}.{key}" if name else key, node[key], depth + 1)
        elif isinstance(node, h5py.Dataset):
            self._visit_array(name, node, depth)

    def _visit_array(self, name: str, node: Any, depth: int) -> None:
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        if kind in _NOT_SAMPLES or "MATLAB_object_decode" in node.attrs or node.shape is None:
            return
        if node.attrs.get("MATLAB_empty"):
            self.variables[name] = [""] if kind == "char" else np.empty(0)
        elif h5py.check_ref_dtype(node.dtype) is h5py.Reference:
            self._visit_cells(name, self._read(node).ravel(), depth)
        elif kind == "char":
            rows = np.atleast_2d(self._read(node).T).astype("<u2")
            self.variables[name] = [
                row.tobytes().decode("utf-16-le", errors="replace").strip() for row in rows
            ]
        elif node.dtype.kind in "iuf":
            self.variables[name] = self._read(node).T

    def _visit_cells(self, name: str, references: Any, depth: int) -> None:
        cells = [f"{name}{{{at}}}" for at in range(1, len(references) + 1)]
        if len(cells) == 1:
            cells = [name]
        for cell, reference in zip(cells, references, strict=True):
            self.visit(cell, self._file[reference], depth + 1)
        values = [self.variables.get(cell) for cell in cells]
        texts = [value for value in values if isinstance(value, list)]
        if texts and all(isinstance(v, list) or (v is not None and not v.size) for v in values):
            for cell in cells:
                del self.variables[cell]
            self.variables[name] = ["".join(v) if isinstance(v, list) else "" for v in values]

    def _read(self, node: Any) -> Any:
        if node.external or node.is_virtual:
            raise ReadError(
                "The file keeps its samples in other files, which are not followed; "
                "save it again from MATLAB."
            )
        stored_bytes = min(node.id.get_storage_size(), self._file_bytes)
        if node.nbytes > limits.MAX_UNPACKING_RATIO * stored_bytes:
            raise damaged("MATLAB", "an array is larger than the data that it holds")
        self._loaded_bytes += node.nbytes
        limits.check_bytes(self._loaded_bytes)
        return np.asarray(node[()])
