"""Converts the arguments of public functions to their annotated types, or says which is wrong.

It imports no numpy, because the commands need `Processing` to list their options.
"""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import wraps
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

from vcg_core.model.errors import ArgumentError

FilePath = str | os.PathLike[str]

_MAX_CHECKED_ITEMS = 50  # of a tuple; longer ones come from the program, often on every redraw
_MAX_SHOWN_CHARACTERS = 40
_PLAIN = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    os.PathLike: "a path",
    Path: "a path",
    Callable: "a function",
    NoneType: "None",
}
_HOW_TO_GET = {
    "Recording": "a Recording, as `read` returns",
    "Beats": "the Beats that `find_beats` returns",
    "Selection": "a Selection, as `select` returns",
    "Window": "a Window, or its start and end in ms",
    "Row": "a Row, as `Outcome.row` returns",
    "Model": "a trained model",
}

_Params = ParamSpec("_Params")
_Returned = TypeVar("_Returned")


class _MisfitError(Exception):
    """Holds the value, or the item of it, that does not fit its type."""


def checked(function: Callable[_Params, _Returned]) -> Callable[_Params, _Returned]:
    """Pass each argument through `convert`. None stands for the default, where there is one."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: _Params.args, **kwargs: _Params.kwargs) -> _Returned:
        bound = _bind(function, signature, args, kwargs, partly=True)
        for name, value in bound.arguments.items():
            declared = signature.parameters[name]
            if value is None and declared.default is not declared.empty:
                bound.arguments[name] = declared.default
            elif declared.annotation not in (declared.empty, Any):
                others = bound.arguments.values()
                bound.arguments[name] = convert(value, declared.annotation, name, others)
        _bind(function, signature, args, kwargs)  # last, since a wrong one explains a missing one
        return function(*bound.args, **bound.kwargs)

    return call


def _bind(
    function: Callable[..., object],
    signature: inspect.Signature,
    args: Sequence[object],
    kwargs: Mapping[str, object],
    *,
    partly: bool = False,
) -> inspect.BoundArguments:
    try:
        return (signature.bind_partial if partly else signature.bind)(*args, **kwargs)
    except TypeError as error:
        names = ", ".join(name for name in signature.parameters if name != "self")
        raise ArgumentError(f"{function.__name__}: {error}; it takes {names}.") from None


def convert_fields(instance: Any, *names: str) -> None:
    """Pass these fields of a frozen dataclass through `convert`; by default all of them."""
    for field in fields(instance):
        if field.name in names or not names:
            value = getattr(instance, field.name)
            if value is not field.default:
                object.__setattr__(instance, field.name, convert(value, field.type, field.name))


def convert(value: Any, hint: Any, name: str, others: Iterable[object] = ()) -> Any:
    """Return `value` as the type `hint`, or raise an `ArgumentError` that names the argument.

    Lists, tuples and arrays stand for each other, one item for a list of one, a path for text, and
    a dictionary for a dataclass. A class can accept more through a class method
    `_from_argument(value, others)`, which sees the call's other arguments and returns None to pass.
    """
    if get_origin(hint) is Iterable and isinstance(value, Iterator):  # it may be too long to hold
        return (convert([item], hint, name)[0] for item in value)
    try:
        return _converted(value, hint, others)
    except _MisfitError as misfit:
        (part,) = misfit.args
        verb = "it is" if part is value else "an item is"
        raise ArgumentError(
            f"`{name}` must be {_wanted(hint)}, but {verb} {_shown(part)}."
        ) from None


def _converted(value: Any, hint: Any, others: Iterable[object]) -> Any:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if type(value) is hint or hint is Any:
        return value
    if isinstance(hint, TypeVar):
        return _converted(value, hint.__bound__ or Any, others)
    if kind in (Union, UnionType):
        return _one_of(value, parts, others)
    if kind in (tuple, list, Sequence, Iterable):
        return _items(value, kind, parts, others)
    if kind is Literal:
        word = value.lower() if isinstance(value, str) else value
        if isinstance(word, str | Real) and word in parts:
            return parts[parts.index(word)]
    elif kind is type:
        if isinstance(value, type):
            return _converted(value, parts[0], others)
    elif kind in (bool, int, float, str):
        return _plain(value, kind)
    elif getattr(kind, "_is_protocol", False):
        if all(hasattr(value, name) for name in kind.__annotations__):
            return value
    elif not isinstance(kind, type) or isinstance(value, kind):
        return value
    elif kind is Path and isinstance(value, str | os.PathLike):
        return Path(value)
    elif isinstance(value, Mapping) and is_dataclass(kind):
        _bind(kind, inspect.signature(kind), (), value)
        return kind(**value)
    elif (make := getattr(kind, "_from_argument", None)) and (made := make(value, others)):
        return made
    raise _MisfitError(value)


def _one_of(value: Any, hints: tuple[Any, ...], others: Iterable[object]) -> Any:
    misfit = value
    for hint in hints:
        try:
            return _converted(value, hint, others)
        except _MisfitError as error:
            misfit = misfit if error.args[0] is value else error.args[0]
    if NoneType in hints and isinstance(value, float) and math.isnan(value):
        return None  # an empty cell of a data frame
    raise _MisfitError(misfit)


def _plain(value: Any, kind: type) -> Any:
    item = value.item() if getattr(value, "ndim", None) == 0 else value  # a numpy scalar
    if kind is str and isinstance(item, str | os.PathLike):
        return os.fspath(item)
    if kind is bool and isinstance(item, int) and item in (0, 1):
        return bool(item)
    if isinstance(item, Real) and not isinstance(item, bool):
        if kind is float:
            return item
        if kind is int and item % 1 == 0:
            return int(item)  # type: ignore[call-overload]
    raise _MisfitError(value)


def _items(value: Any, kind: Any, hints: tuple[Any, ...], others: Iterable[object]) -> Any:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    is_list = is_list and getattr(value, "ndim", None) != 0
    if kind is tuple and hints[-1] is not ...:
        if not is_list or len(items := tuple(value)) != len(hints):
            raise _MisfitError(value)
        return tuple(_converted(*pair, others) for pair in zip(items, hints, strict=True))
    if isinstance(value, tuple) and len(value) > _MAX_CHECKED_ITEMS:
        return value
    if not is_list:
        return (_converted(value, hints[0], others),)
    if get_origin(hints[0]) is tuple and isinstance(value, list | tuple):
        with suppress(_MisfitError):  # one pair, where a list of pairs is wanted
            return (_converted(value, hints[0], others),)
    return (list if kind is list else tuple)(_converted(item, hints[0], others) for item in value)


def _wanted(hint: Any) -> str:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if isinstance(hint, TypeVar):
        return _wanted(hint.__bound__)
    if kind in (Union, UnionType):
        return " or ".join(dict.fromkeys(_wanted(part) for part in parts if part is not NoneType))
    if kind is Literal:
        return f"one of {', '.join(map(repr, parts))}"
    if kind is tuple and parts[-1] is not ...:
        return f"({'; '.join(map(_wanted, parts))})"
    if kind in (tuple, list, Sequence, Iterable):
        return f"a list, each item {_wanted(parts[0])}"
    if kind is type:
        return f"the class of {_wanted(parts[0])}"
    return _PLAIN.get(kind) or _HOW_TO_GET.get(kind.__name__) or f"of type {public_name(kind)}"


def _shown(value: object) -> str:
    if isinstance(value, str | Real | list | tuple | None):
        text = repr(value[:_MAX_SHOWN_CHARACTERS] if isinstance(value, list | tuple) else value)
        return text if len(text) <= _MAX_SHOWN_CHARACTERS else f"{text[:_MAX_SHOWN_CHARACTERS]}…"
    if isinstance(value, type):
        return f"the class {public_name(value)}"
    return f"of type {public_name(type(value))}"


def public_name(cls: type) -> str:
    """Return a class's name, with its analysis in front if it has one, as in "plane.Result"."""
    path = cls.__module__.split(".")
    in_analysis = path[1:2] == ["analyses"] or path[1:3] == ["cohort", "study"]
    return f"{path[2]}.{cls.__name__}" if in_analysis else cls.__name__
