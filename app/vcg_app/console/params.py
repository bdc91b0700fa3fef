"""Makes a verb's options from the fields of a `Params`, and the `Params` from those options."""

import argparse
from collections.abc import Collection, Iterable
from dataclasses import Field, fields
from typing import Any, TypeVar

from vcg_app.console.options import names
from vcg_core.analyses.params import choices_of, value_type
from vcg_core.model.errors import VcgError

_Params = TypeVar("_Params")
_METAVARS = {"ms": "MS", "hz": "HZ", "beats": "BEATS"}  # by the end of a field's name


def add_params(
    group: argparse._ActionsContainer, params_class: Any, only: Collection[str] | None = None
) -> None:
    """Add an option for each field, or for `only` some. One that is not given parses as None."""
    for field in fields(params_class):
        if only is None or field.name in only:
            add_option(group, [field], help_of(field))


def add_option(group: argparse._ActionsContainer, alike: list[Field[Any]], help_text: str) -> None:
    """Add one option for fields of several `Params` classes that have the same flag."""
    field, kind = alike[0], value_type(alike[0])
    parsing: dict[str, Any] = {"type": kind, "metavar": "N"}
    if kind is bool:
        parsing = {"action": "store_true", "default": None}
    elif choices := dict.fromkeys(word for one in alike for word in choices_of(one)):
        parsing = {"type": str.lower, "metavar": "|".join(choices)}
    elif kind is tuple:
        parsing = {"type": lambda text: tuple(filter(None, names(text))), "metavar": "A,B,..."}
    elif kind is int and field.default is None:
        parsing = {"type": _whole_or_auto, "metavar": "K|auto"}
    elif (ending := field.name.rpartition("_")[2]) in _METAVARS or kind is str:
        parsing["metavar"] = _METAVARS.get(ending)
    group.add_argument(field.metadata["flag"], help=help_text, **parsing)


def help_of(field: Field[Any]) -> str:
    """Return a field's help with its default."""
    text: str = field.metadata["help"]
    has_default = field.default not in (None, "") and field.type is not bool
    return f"{text} (default: {field.default})" if has_default else text


def flags_of(params_class: Any) -> list[str]:
    """Return the flags of all fields."""
    return [field.metadata["flag"] for field in fields(params_class)]


def given_flags(arguments: argparse.Namespace, flags: Iterable[str]) -> list[str]:
    """Return those of the flags that were given on the command line."""
    values = {flag: _value(arguments, flag) for flag in flags}
    return [flag for flag, value in values.items() if value is not None and value is not False]


def params_from(arguments: argparse.Namespace, params_class: type[_Params]) -> _Params:
    """Build the `Params`. An invalid value ends the command with a usage error."""
    values = {}
    for field in fields(params_class):  # type: ignore[arg-type]
        value = _value(arguments, field.metadata["flag"])
        if value is not None and not (value == "auto" and value_type(field) is int):
            values[field.name] = value
    try:
        return params_class(**values)
    except VcgError as error:
        parser: argparse.ArgumentParser = arguments.parser
        parser.error(str(error))


def _value(arguments: argparse.Namespace, flag: str) -> Any:
    return getattr(arguments, flag.removeprefix("--").replace("-", "_"))


def _whole_or_auto(text: str) -> int | str:
    try:
        return "auto" if text.lower() == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is neither a whole number nor auto") from None
