"""Turns a dataclass of arrays into named arrays and back, without pickling anything."""

from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, get_args

import msgspec
import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]
_Value = TypeVar("_Value")


def pack(value: Any, prefix: str = "", leave_out: str = "") -> Arrays:
    """Return an array for each field. A field is an array, such a dataclass, or fit for JSON."""
    arrays: Arrays = {}
    for field in fields(value):
        item, name = getattr(value, field.name), f"{prefix}{field.name}"
        if field.name == leave_out:
            continue
        if isinstance(item, np.ndarray):
            arrays[f"{name}.array"] = item
        elif is_dataclass(item):
            arrays |= pack(item, f"{name}.")
        else:
            arrays[f"{name}.json"] = np.frombuffer(msgspec.json.encode(item), np.uint8)
    return arrays


def unpack(kind: type[_Value], arrays: Arrays, prefix: str = "", **given: Any) -> _Value:
    """Rebuild what `pack` was given; `given` holds the field that it left out."""
    for field in fields(kind):  # type: ignore[arg-type]
        name = f"{prefix}{field.name}"
        if f"{name}.array" in arrays:
            given[field.name] = arrays[f"{name}.array"]
        elif f"{name}.json" in arrays:
            text = arrays[f"{name}.json"].tobytes()
            given[field.name] = (
                None if text == b"null" else msgspec.json.decode(text, type=field.type)
            )
        elif field.name not in given:
            inner: Any = next(filter(is_dataclass, (field.type, *get_args(field.type))))
            given[field.name] = unpack(inner, arrays, f"{name}.")
    return kind(**given)
