"""Trained models as versioned JSON, which unlike a pickle cannot run code when it is read.

A model is a frozen dataclass of numbers, text, tuples, numpy arrays and other such dataclasses. It
names itself in the class variables `KIND` and `VERSION`, and checks its fields in `__post_init__`.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol, TypeVar

import msgspec
import numpy as np

from vcg_core.io.stored.atomic import atomic_path
from vcg_core.io.stored.header import read_json_bytes, too_new_error
from vcg_core.model.arguments import FilePath, checked
from vcg_core.model.errors import ReadError, VcgError

_FORMAT = "vcg-model"
_MAX_BYTES = 256 * 2**20


class Model(Protocol):
    """A trained model that can be saved."""

    KIND: ClassVar[str]
    VERSION: ClassVar[int]


_Model = TypeVar("_Model", bound=Model)


@dataclass(frozen=True)
class _Stored:
    format: str
    kind: str
    version: int
    model: msgspec.Raw


@dataclass(frozen=True)
class _Array:
    shape: tuple[int, ...]
    values: list[bool | int | float | None]  # JSON has no NaN, so null stands for it


@checked
def write_model(path: FilePath, model: Model) -> None:
    """Save a trained model as JSON.

    Raises
    ------
    WriteError
        If the file cannot be written; `path` is then unchanged.
    """
    fields = msgspec.Raw(msgspec.json.encode(model, enc_hook=_encode))
    with atomic_path(Path(path)) as scratch:
        stored = _Stored(_FORMAT, model.KIND, model.VERSION, fields)
        scratch.write_bytes(msgspec.json.encode(stored) + b"\n")


@checked
def read_model(path: FilePath, model_class: type[_Model]) -> _Model:
    """Return the saved model at `path`, which must be a `model_class`.

    Raises
    ------
    ReadError
        If the file is damaged, holds another kind of model, or comes from a newer release.
    """
    path = Path(path)
    try:
        content = read_json_bytes(path, _MAX_BYTES)
    except OSError as error:
        raise ReadError(f"The model {path} cannot be opened: {error.strerror}.") from error
    try:
        stored = msgspec.json.decode(content, type=_Stored)
        if stored.format != _FORMAT or stored.version < 1:
            raise ValueError("another format")
        if stored.kind == model_class.KIND and stored.version <= model_class.VERSION:
            return msgspec.json.decode(stored.model, type=model_class, dec_hook=_decode)
    except (msgspec.MsgspecError, ValueError, LookupError, RecursionError, VcgError) as error:
        raise ReadError(
            f"{path.name} is damaged or is no model of VCG Workbench; train the model again."
        ) from error
    if stored.kind != model_class.KIND:
        raise ReadError(
            f"{path.name} holds a model of the kind {stored.kind[:40]!r}, "
            f"but this needs one of the kind {model_class.KIND!r}."
        )
    raise too_new_error(path, stored.version, model_class.VERSION, "use")


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _Array(value.shape, value.ravel().tolist())
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(type(value))


def _decode(_: Any, value: Any) -> Any:
    stored = msgspec.convert(value, _Array)
    if min(stored.shape, default=0) < 0 or math.prod(stored.shape) != len(stored.values):
        raise ValueError("an array does not have its stated shape")
    array = np.array([math.nan if each is None else each for each in stored.values])
    if array.dtype == object:
        raise ValueError("a number is too large")
    array.flags.writeable = False
    return array.reshape(stored.shape)
