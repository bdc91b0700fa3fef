"""Gives a result its short `repr`, its HTML view in a notebook, and `to_frame`.

A result names its tables where it derives from `Tabular`, mostly with `grid` and `records`.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from html import escape
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from vcg_core.model.arguments import public_name
from vcg_core.model.errors import ArgumentError, VcgError

Columns = dict[str, Any]  # by name, lists or arrays of one length
TableOf = Callable[[Any], Columns]  # gives no columns if the result has no such table

_MAX_REPR_CHARACTERS = 200
_MAX_HTML_ROWS, _MAX_HTML_COLUMNS, _MAX_HTML_SENTENCES = 15, 12, 12
_Scalar = str | int | float | np.generic | None
_UNIT = re.compile(r"(_(?:mv\d?|uv|ms|deg))?$")


class Tabular:
    """The base of every result. The keywords of the class statement say how it is shown.

    Parameters
    ----------
    facts
        The attributes that sum it up, as `name` or `title=name`; of a collection, its length is
        given. By default, the fields that are single numbers or text. None may identify a patient.
    preview
        The table of the HTML view; by default the first. "summary" shows none.
    tables
        By name, a function that gives a table's columns. "summary", with the facts, is added.
    """

    __slots__ = ()
    _facts: ClassVar[str]
    _preview: ClassVar[str | None]
    _tables: ClassVar[Mapping[str, TableOf]]

    def __init_subclass__(
        cls, facts: str = "", preview: str | None = None, **tables: TableOf
    ) -> None:
        cls._facts, cls._preview, cls._tables = facts, preview, {**tables, "summary": _summary}
        if "__repr__" not in vars(cls):  # `dataclass` would write one that prints every array
            cls.__repr__ = _short_repr  # type: ignore[assignment, method-assign]

    def to_frame(self, table: str | None = None) -> Any:
        """Return one of the result's tables as a pandas `DataFrame`; by default the first.

        The frame's `attrs["warnings"]` holds the result's warnings and flags.
        """
        columns = table_of(self, table)
        frame = import_optional("pandas", "to_frame").DataFrame(columns)
        frame.attrs["warnings"] = _warnings(self)
        return frame

    def _repr_html_(self) -> str:
        facts = ", ".join(_fact_texts(self))
        parts = [f"<p><b>{public_name(type(self))}</b> {_escaped(facts)}</p>"]
        said = [*getattr(self, "sentences", ()), *(f"Warning: {one}" for one in _warnings(self))]
        if len(said) > _MAX_HTML_SENTENCES:
            said[_MAX_HTML_SENTENCES:] = [f"… and {len(said) - _MAX_HTML_SENTENCES} more."]
        parts += [f"<div>{_escaped(sentence)}</div>" for sentence in said]
        if self._preview != "summary" and len(self._tables) > 1:
            parts.append(_html_table(table_of(self, self._preview)))
        names = ", ".join(f'"{name}"' for name in self._tables)
        parts.append(f"<p><small>Tables for <code>to_frame</code>: {names}</small></p>")
        # The classes keep Jupyter from typesetting text between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def table_of(result: Tabular, name: str | None = None) -> Columns:
    """Return the columns of a table; by default, of the first that the result has."""
    tables = result._tables
    if name is None:
        return next(filter(None, (table(result) for table in tables.values())), {})
    if not isinstance(name, str) or name not in tables:
        raise ArgumentError(f"`table` must be one of {', '.join(tables)}, but it is {name!r}.")
    return tables[name](result)


def import_optional(module: str, purpose: str) -> Any:
    """Import a library that only notebooks need, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise VcgError(f"{purpose} needs {library}; run: pip install {library}") from error


def grid(axes: str, columns: str) -> TableOf:
    """Declare a table with a row for each element of some arrays of one shape.

    Both arguments list attributes, as `name`, `title=name` or `part.name`. `axes` label the arrays'
    leading axes, and `title=#` counts from 1. An array with a further axis gives
    the columns x, y, z, or those that follow a colon, as in `coefficients:0123`.
    """

    def table(result: Any) -> Columns:
        arrays = {title: value for title, value in _named(result, columns) if value is not None}
        if not arrays:
            return {}
        shape = np.shape(next(iter(arrays.values())))[: len(axes.split())]
        places = np.indices(shape).reshape(len(shape), -1)
        found = {
            title: place + 1 if labels is None else _labels(labels)[place]
            for (title, labels), place in zip(_named(result, axes), places, strict=True)
        }
        for title, array in arrays.items():
            values = np.reshape(array, (math.prod(shape), *np.shape(array)[len(shape) :]))
            found |= {title: values} if values.ndim == 1 else _components(title, values.T)
        return found

    return table


def records(name: str, cls: type | None = None, key: str = "") -> TableOf:
    """Declare a table with a row for each dataclass in an attribute, or for the only one.

    `cls` gives the columns of a table without rows. If the attribute is a dictionary, its keys
    fill the column `key`.
    """

    def table(result: Any) -> Columns:
        ((_, items),) = _named(result, name)
        if isinstance(items, Mapping):
            rows = [{key: label, **_flattened(item)} for label, item in items.items()]
        else:
            rows = [_flattened(item) for item in (items if isinstance(items, tuple) else [items])]
        empty: Columns = {field.name: [] for field in fields(cls)} if cls else {}
        columns = columns_of(rows)
        # A part that is None in one row has its own columns from the others.
        parts = {name[: at.start()] for name in columns for at in re.finditer("_", name)}
        return {
            name: values
            for name, values in columns.items()
            if name not in parts or any(value is not None for value in values)
        } or empty

    return table


def keyed(key: str, columns: str) -> TableOf:
    """Declare a table of dictionaries side by side, with a row for each key of the first."""

    def table(result: Any) -> Columns:
        named = dict(_named(result, columns))
        keys = list(next(iter(named.values())))
        return {key: keys} | {title: list(map(one.get, keys)) for title, one in named.items()}

    return table


def columns_of(rows: Sequence[Mapping[str, Any]]) -> Columns:
    """Turn rows into columns, with None where a row lacks a key."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}


def _named(result: Any, words: str) -> Iterator[tuple[str, Any]]:
    """Yield the title and value of each listed attribute; None where a part of its path is None."""
    for word in words.split():
        title, _, path = word.rpartition("=")
        value = result
        for name in path.partition(":")[0].split("."):
            value = None if value is None or name == "#" else getattr(value, name)
        yield title or path.rpartition(".")[2], value


def _labels(labels: Any) -> Any:
    mixed = isinstance(labels, tuple) and any(isinstance(label, str) for label in labels)
    return np.array(labels, dtype=object if mixed else None)  # beat 3 beside "median" stays 3


def _components(title: str, values: Any) -> Columns:
    """Name the parts of a vector so that the unit stays last, as in centroid_x_mv."""
    title, _, names = title.replace("xyz_", "_").partition(":")
    return {
        _UNIT.sub(rf"_{name}\1", title, count=1).replace("__", "_").lstrip("_"): value
        for name, value in zip(names or "xyz", values, strict=True)
    }


def _flattened(item: Any, prefix: str = "") -> dict[str, Any]:
    """Return the single values in a dataclass or dictionary, with those of its parts.

    A vector gives x, y, z, unless its field's metadata has other "parts", such as ":123".
    """
    if is_dataclass(item):
        item = {
            one.name + one.metadata.get("parts", ""): getattr(item, one.name)
            for one in fields(item)
        }
    row: dict[str, Any] = {}
    for name, value in (item or {}).items():
        title = f"{prefix}{name}"
        if isinstance(value, _Scalar):
            row[title] = value
        elif is_dataclass(value) or isinstance(value, Mapping):
            row |= _flattened(value, f"{title}_")
        elif isinstance(value, np.ndarray):
            row |= _components(title, value) if value.shape == (3,) else {}
        elif len(value) == 2 and all(isinstance(part, float) for part in value):
            row |= {f"{title}_low": value[0], f"{title}_high": value[1]}
        elif all(isinstance(part, _Scalar) for part in value):
            row[title] = " ".join(map(str, value))
    return row


def _facts(result: Tabular) -> dict[str, Any]:
    if result._facts:
        return dict(_named(result, result._facts))
    values = {field.name: getattr(result, field.name) for field in fields(result)}  # type: ignore[arg-type]
    return {name: value for name, value in values.items() if isinstance(value, _Scalar)}


def _is_counted(value: object) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str)


def _summary(result: Tabular) -> Columns:
    return {name: [len(one) if _is_counted(one) else one] for name, one in _facts(result).items()}


def _fact_texts(result: Tabular) -> list[str]:
    return [
        _count(len(value), name) if _is_counted(value) else f"{name}={_text(value)}"
        for name, value in _facts(result).items()
        if value is not None
    ]


def _count(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def _warnings(result: Tabular) -> list[str]:
    refusal = [text] if (text := getattr(result, "refusal", None)) else []
    flags = [flag.sentence for flag in getattr(result, "flags", ())]
    return list(dict.fromkeys([*refusal, *getattr(result, "warnings", ()), *flags]))


def _short_repr(result: Tabular) -> str:
    name, warnings = public_name(type(result)), _warnings(result)
    facts = ", ".join(_fact_texts(result))
    end = f"; {_count(len(warnings), 'warnings')}>" if warnings else ">"
    text, room = f"<{name}: {facts}" if facts else f"<{name}", _MAX_REPR_CHARACTERS - len(end)
    return (text if len(text) <= room else f"{text[: room - 1]}…") + end


def _text(value: object) -> str:
    if isinstance(value, float | np.floating):
        return (
            "" if math.isnan(value) else format(value, ".0f" if math.fabs(value) >= 1e4 else ".4g")
        )
    text = "" if value is None else str(value)
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _escaped(value: object) -> str:
    return escape(_text(value))


def _html_table(columns: Columns) -> str:
    count = len(next(iter(columns.values()), ()))
    filled = [name for name, one in columns.items() if any(map(_text, one[:_MAX_HTML_ROWS]))]
    names = filled[:_MAX_HTML_COLUMNS]
    if not count:
        return ""
    rows = zip(*(columns[name][:_MAX_HTML_ROWS] for name in names), strict=True)
    head = "".join(f"<th>{_escaped(name)}</th>" for name in names)
    body = "".join(f"<tr>{''.join(f'<td>{_escaped(x)}</td>' for x in row)}</tr>" for row in rows)
    cut = count > _MAX_HTML_ROWS or len(filled) > len(names)
    note = f"<small>The start of {_count(count, 'rows')} × {len(columns)} columns</small>" * cut
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}"
