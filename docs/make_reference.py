"""Writes reference.md from the docstrings of the public names."""

import ast
import inspect
import re
import sys
import typing
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path

import vcg_app
import vcg_core
from vcg_core import cohort
from vcg_core.model.arguments import public_name
from vcg_core.model.tabular import Tabular

PAGE = Path(__file__).with_name("reference.md")
_INTRODUCTION = """\
# Python reference

Every public name of the [Python API](api.md), with the classes that it takes and returns. This page
is written from the docstrings by `docs/make_reference.py`.

`Floats`, `Ints` and `Bools` are read-only numpy arrays. `FilePath`, `BeatsLike` and `WindowLike`
stand for [the forms that an argument can take](api.md). A class that lists tables has the method
`to_frame(table)`, which returns one of them as a pandas `DataFrame`; by default the first.
"""
# What a field means wherever its own class does not say.
_COMMON_FIELDS = {
    "warnings": "One sentence for each reason to distrust the result.",
    "fs_hz": "The sampling rate.",
}
_SECTION = re.compile(r"^(\w+)\n-{3,}\n", re.M)
_ENTRY = re.compile(r"^(\S.*)\n?((?: +.*\n?)*)", re.M)


def reference() -> str:
    """Return the page."""
    names = {name: getattr(vcg_core, name) for name in vcg_core.__all__}
    modules = {name: one for name, one in names.items() if inspect.ismodule(one)}
    top = {name: one for name, one in names.items() if name not in modules}
    chapters = {"vcg_core": (vcg_core, top | {"vcg_app.read_workspace": vcg_app.read_workspace})}
    for title, module in (modules | {"cohort": cohort}).items():
        public = {f"{title}.{name}": getattr(module, name) for name in _names_in(module)}
        chapters[title] = module, {k: v for k, v in public.items() if v not in top.values()}
    seen = {id(one) for _, public in chapters.values() for one in public.values()}
    index = ", ".join(f"[{title}](#{title})" for title in chapters)
    parts = [_INTRODUCTION, f"Contents: {index}."]
    for title, (module, public) in chapters.items():
        parts += [f"## {title}", inspect.getdoc(module).split("\n\n")[0]]
        queue = list(public.items())
        for name, value in queue:  # it grows by the classes that these names lead to
            parts += _describe(name, value)
            for cls in _classes_behind(value):
                if id(cls) not in seen and _is_listed_under(cls, title, modules):
                    seen.add(id(cls))
                    queue.append((public_name(cls), cls))
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


def _is_listed_under(cls: type, title: str, modules: dict[str, object]) -> bool:
    home = public_name(cls).partition(".")[0]
    return home == title or home not in modules


def _names_in(module) -> list[str]:
    """Return `__all__`, or without it the functions and classes that the module defines."""
    defined = (
        name
        for name, one in vars(module).items()
        if name[0] != "_" and callable(one) and one.__module__ == module.__name__
    )
    names = getattr(module, "__all__", None) or defined
    return sorted(name for name in names if _is_ours(getattr(module, name)))


def _is_ours(value) -> bool:
    is_defined = inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value))
    return is_defined and value.__module__.startswith(("vcg_core", "vcg_app"))


def _classes_behind(value) -> Iterator[type]:
    """Yield our classes in a function's return type, or in a class's public fields."""
    hints = inspect.get_annotations(inspect.unwrap(value))
    if inspect.isclass(value):
        pending = [hint for name, hint in hints.items() if name[0] != "_"]
    else:
        pending = [hints.get("return")]
    for hint in pending:
        pending += typing.get_args(hint)
        if inspect.isclass(hint) and _is_ours(hint) and is_dataclass(hint):
            yield hint


@cache
def _definitions(module: str) -> dict[str, ast.AST]:
    """Types are taken from the source, where they have their short names."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if hasattr(node, "name")}


def _describe(name: str, value) -> list[str]:
    if not inspect.isclass(value):
        node = _definitions(value.__module__)[value.__name__]
        return [f"### {name}", f"`{_signature(name, node)}`", *_docstring(value)]
    bases = [base for base in reversed(value.__mro__) if _is_ours(base) and base is not Tabular]
    body = [node for base in bases for node in _definitions(base.__module__)[base.__name__].body]
    methods = {node.name: node for node in body if isinstance(node, ast.FunctionDef)}
    parts = [f"### {name}"]
    if "__init__" in methods:
        parts.append(f"`{_signature(name, methods['__init__']).removesuffix(' -> None')}`")
    parts += _docstring(value)
    parts.append(_table(("Field", "Type", "Meaning"), _field_rows(value, bases, body)))
    for method, node in methods.items():
        if method[0] != "_":
            is_property = any("property" in ast.unparse(one) for one in node.decorator_list)
            head = f"{method}: {_type(node.returns)}" if is_property else _signature(method, node)
            text, *sections = _docstring(getattr(value, method))
            parts += [f"`.{head}`: {text}", *sections]
    if issubclass(value, Tabular):
        parts.append(f"Tables: {', '.join(f'`{table}`' for table in value._tables)}.")
    return parts


def _field_rows(cls: type, bases: list[type], body: list[ast.stmt]) -> list[tuple[str, ...]]:
    """Return a row for each entry of "Attributes", and for each field that these leave out."""
    declared = {
        node.target.id: _type(node.annotation) + _default(cls, node.target.id)
        for node in body
        if isinstance(node, ast.AnnAssign) and node.target.id[0] != "_"
        if "ClassVar" not in ast.unparse(node.annotation)
    }
    entries = [entry for base in bases for entry in _sections(base).get("Attributes", ())]
    named = {name: at for at, (names, _) in enumerate(entries) for name in names}
    rows: dict[object, tuple[list[str], str]] = {}
    for name in declared | named:
        meaning = entries[named[name]][1] if name in named else _meaning(cls, name)
        rows.setdefault(named.get(name, name), ([], meaning))[0].append(name)
    return [
        (_code(names), _code(dict.fromkeys(filter(None, map(declared.get, names))), "; "), meaning)
        for names, meaning in rows.values()
    ]


def _meaning(cls: type, name: str) -> str:
    """Return the help of an option, or the meaning that a field has in every class."""
    about = cls.__dataclass_fields__[name].metadata if is_dataclass(cls) else {}
    if text := about.get("help"):
        return f"{text[0].upper()}{text[1:]}."
    return _COMMON_FIELDS.get(name, "")


def _default(cls: type, name: str) -> str:
    default = cls.__dataclass_fields__[name].default if is_dataclass(cls) else None
    return f" = {default!r}" if isinstance(default, int | float | str) else ""


def _type(node: ast.expr) -> str:
    return ast.unparse(node).replace("_WholeSamples", "Floats").strip("'")


def _signature(name: str, node: ast.FunctionDef) -> str:
    arguments = re.sub(r"^(self|cls)(, )?", "", ast.unparse(node.args))
    arguments = re.sub(r"=_\w+", "=…", arguments).replace("=", " = ")  # "…" hides a private name
    return f"{name}({arguments}) -> {_type(node.returns)}"


def _sections(value) -> dict[str, list[tuple[list[str], str]]]:
    """Return the names and the text of each entry of a numpy-style docstring's sections."""
    _, *parts = _SECTION.split(inspect.getdoc(value) or "")
    return {
        title: [(names.split(", "), " ".join(text.split())) for names, text in _ENTRY.findall(body)]
        for title, body in zip(parts[::2], parts[1::2], strict=True)
    }


def _docstring(value) -> list[str]:
    """Return a docstring as Markdown, without its "Attributes"."""
    parts = [_SECTION.split(inspect.getdoc(value))[0]]
    for title, entries in _sections(value).items():
        if title == "Parameters":
            parts.append(_table(("Argument", "Meaning"), [(_code(x), text) for x, text in entries]))
        elif title != "Attributes":
            parts += [f"{title} {_code(names)}: {text}" for names, text in entries]
    return parts


def _code(names, separator: str = ", ") -> str:
    return separator.join(f"`{name}`" for name in names)


def _table(heading: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    def line(cells: tuple[str, ...]) -> str:
        # A bar would end the cell.
        return "| " + " | ".join(x.replace(" | ", " or ").replace("|", r"\|") for x in cells) + " |"

    return "\n".join([line(heading), "|---" * len(heading) + "|", *map(line, rows)]) if rows else ""


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
