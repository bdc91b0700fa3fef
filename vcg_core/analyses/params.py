"""Declares the fields of a `Params` once, for validation, the tab's form and the command."""

from collections.abc import Mapping
from dataclasses import Field, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args, get_origin

from vcg_core.model.errors import VcgError

MAX_TIME_MS = 100_000.0  # far beyond any beat; it keeps sample counts finite

_Value = TypeVar("_Value")


class CheckedParams:
    """The base of a `Params` dataclass: a value that fails `check` raises `VcgError`."""

    def __post_init__(self) -> None:
        check(self)


def option(
    default: _Value,
    flag: str,
    help_text: str,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    title: str = "",
    choice_titles: Mapping[str, str] | None = None,
) -> _Value:
    """Declare a field of a `Params` dataclass.

    `flag` is its option on the command line. A number needs its lowest and highest value. A form
    shows `title` and `choice_titles`, by default the flag and the choices with a capital letter.
    """
    metadata = {
        "flag": flag,
        "help": help_text,
        "minimum": minimum,
        "maximum": maximum,
        "title": title or flag.lstrip("-").replace("-", " ").capitalize(),
        "choice_titles": choice_titles or {},
    }
    return field(default=default, metadata=metadata)


def duration(default: _Value, flag: str, help_text: str, minimum: float = 0) -> _Value:
    """Declare an `option` that is a time in ms, of at most `MAX_TIME_MS`."""
    return option(default, flag, help_text, minimum=minimum, maximum=MAX_TIME_MS)


def option_like(params_class: Any, name: str, default: _Value) -> _Value:
    """Declare a field as another class declares it, with a default of its own."""
    (declared,) = (one for one in fields(params_class) if one.name == name)
    return field(default=default, metadata=declared.metadata)


def choices_of(declared: Field[Any]) -> tuple[str, ...]:
    """Return the words that a field of a `Literal` type takes; none for any other field."""
    literals = (one for one in _alternatives(declared) if get_origin(one) is Literal)
    return get_args(next(literals, None))


def value_type(declared: Field[Any]) -> type[Any]:
    """Return bool, int, float, tuple or str: the type of a field's values other than None."""
    types = [get_origin(one) or one for one in _alternatives(declared)]
    return next((kind for kind in (bool, int, float, tuple) if kind in types), str)


def check(params: Any) -> None:
    """Raise `VcgError` for the first field whose value does not fit its type and limits."""
    for declared in fields(params):
        value = getattr(params, declared.name)
        fits, wanted = _fits(declared, value)
        if not fits and not (value is None and declared.default is None):
            name = declared.metadata["flag"].removeprefix("--")
            raise VcgError(f"The option '{name}' must be {wanted}, but it is {value!r}.")


def _alternatives(declared: Field[Any]) -> tuple[Any, ...]:
    return declared.type, *get_args(declared.type)


def _fits(declared: Field[Any], value: Any) -> tuple[bool, str]:
    """Return whether the value is allowed, and in words what would be."""
    if choices := choices_of(declared):
        return isinstance(value, str) and value in choices, f"one of {', '.join(choices)}"
    kind = value_type(declared)
    if kind in (bool, str):
        return isinstance(value, kind), "text" if kind is str else "true or false"
    low, high = declared.metadata["minimum"], declared.metadata["maximum"]
    noun = "a number of ms" if declared.name.endswith("_ms") else "a number"
    kind, noun = (Integral, "a whole number") if kind is int else (Real, noun)
    fits = isinstance(value, kind) and not isinstance(value, bool) and low <= value <= high
    return fits, f"{noun} from {low:g} to {high:g}"
