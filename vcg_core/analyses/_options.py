"""Declares and checks the fields of an analysis's `Params`."""

from dataclasses import Field, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args, get_origin

from vcg_core.model.errors import VcgError

_Value = TypeVar("_Value")


def option(default: _Value, flag: str, help_text: str, **limits: float) -> _Value:
    """Declare a field with its command-line flag; a number also takes `least` and `most`."""
    return field(default=default, metadata={"flag": flag, "help": help_text, **limits})


def check(params: Any) -> None:
    """Raise `VcgError` for the first field whose value does not fit its type and limits."""
    for declared in fields(params):
        value = getattr(params, declared.name)
        fits, wanted = _judge(declared, value)
        if not fits and not (value is None and declared.default is None):
            name = declared.metadata["flag"].removeprefix("--")
            raise VcgError(f"The option '{name}' must be {wanted}, but it is {value!r}.")


def _judge(declared: Field[Any], value: Any) -> tuple[bool, str]:
    if get_origin(declared.type) is Literal:
        choices = get_args(declared.type)
        return isinstance(value, str) and value in choices, f"one of {', '.join(choices)}"
    types = (declared.type, *get_args(declared.type))
    if bool in types:
        return isinstance(value, bool), "true or false"
    if str in types:
        return isinstance(value, str), "text"
    least, most = declared.metadata["least"], declared.metadata["most"]
    noun = "a number of ms" if declared.name.endswith("_ms") else "a number"
    kind, noun = (Integral, "a whole number") if int in types else (Real, noun)
    fits = isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most
    return fits, f"{noun} from {least:g} to {most:g}"
