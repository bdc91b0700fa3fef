"""Describes the Python API by the paths that a program takes through it.

A path is a dotted name. A step `>N` in it leads from a function or attribute to the Nth class of
`vcg_core` in its type, so a class that programs only receive may be renamed or moved.
"""

import dataclasses
import dis
import inspect
import pkgutil
import sys
import typing
from functools import cached_property

_OPERATORS = ("__len__", "__iter__", "__getitem__", "__enter__", "__exit__", "__call__")


def _is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] == "vcg_core"


def public_names(module):
    """Return a module's `__all__`, and the public functions and classes that it defines."""
    defined = (
        name
        for name, value in vars(module).items()
        if name[0] != "_" and callable(value) and value.__module__ == module.__name__
    )
    return sorted({*getattr(module, "__all__", ()), *defined})


def members(cls):
    """Return a class's public fields, attributes and methods, as {name: function or type}."""
    found = {}
    for base in filter(_is_ours, reversed(cls.__mro__)):
        if inspect.isfunction(init := vars(base).get("__init__")):
            stores = (x for x in dis.get_instructions(init) if x.opname == "STORE_ATTR")
            found |= dict.fromkeys(store.argval for store in stores)
        for name, value in vars(base).items():
            if isinstance(value, property | cached_property):
                getter = value.fget if isinstance(value, property) else value.func
                found[name] = _annotation(getter, "return")
            else:
                found[name] = getattr(cls, name) if inspect.isroutine(value) else None
        found |= {name: _annotation(base, name) for name in inspect.get_annotations(base)}
    inherited = ("count", "index") if issubclass(cls, tuple) else ()
    return {
        name: value
        for name, value in sorted(found.items())
        if (name[0] != "_" or name in _OPERATORS) and name not in inherited
    }


def _annotation(owner, name):
    annotation = inspect.get_annotations(owner).get(name)
    if isinstance(annotation, str):
        try:
            return eval(annotation, vars(sys.modules[owner.__module__]))
        except NameError:  # imported for the type checker only
            return None
    return annotation


def _is_function(value):
    return inspect.isfunction(inspect.unwrap(value)) or inspect.ismethod(value)


def classes_in(value):
    """Return the classes of `vcg_core` in a type, or in what a function returns."""
    if _is_function(value):
        return classes_in(_annotation(inspect.unwrap(value), "return"))
    if parts := typing.get_args(value):
        return [cls for part in parts for cls in classes_in(part)]
    return [value] if inspect.isclass(value) and _is_ours(value) else []


def resolve(path):
    """Return what a path leads to, or raise `AttributeError`, `ImportError` or `LookupError`."""
    start, *steps = path.replace(">", ".>").split(".")
    value = pkgutil.resolve_name(start)
    for step in steps:
        if step[0] == ">":
            value = classes_in(value)[int(step[1:])]
        elif inspect.isclass(value):
            value = members(value)[step]
        elif hasattr(value, step):
            value = getattr(value, step)
        else:
            value = pkgutil.resolve_name(f"{value.__name__}.{step}")
    return value


def signature_of(value):
    """Return the arguments as in a `def`; a default that is no plain value shows as `...`."""
    if inspect.isclass(value) and issubclass(value, Exception):
        return []
    words = []
    for argument in inspect.signature(value).parameters.values():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        if argument.kind is argument.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = argument.default
        plain = default is None or isinstance(default, int | float | str) or default == ()
        shown = "" if default is argument.empty else f"={default!r}" if plain else "=..."
        words.append(argument.name + shown)
    return words


def describe(names):
    """Return {path: description} for these dotted names and for all that they give a program."""
    described, seen = {}, set()
    queue = [(name, resolve(name), True) for name in names]
    for path, value, named in queue:  # it grows, so each class is met on its shortest path
        entry = described[path] = {}
        if _is_function(value) or (named and inspect.isclass(value)):
            entry["arguments"] = " ".join(signature_of(value))
        if inspect.isclass(value):
            if bases := [
                base.__name__ for base in value.__mro__[1:] if issubclass(base, Exception)
            ]:
                entry["bases"] = " ".join(bases)
            if value in seen:
                continue
            seen.add(value)
            entry["members"] = " ".join(members(value))
            if dataclasses.is_dataclass(value):  # `asdict` and `replace` see only these
                fields = (field.name for field in dataclasses.fields(value))
                entry["fields"] = " ".join(name for name in fields if name[0] != "_")
            for name, member in members(value).items():
                if _is_function(member):
                    queue.append((f"{path}.{name}", member, False))
                else:
                    queue += _received(f"{path}.{name}", member)
        elif _is_function(value):
            queue += _received(path, value)
    return {
        path: entry for path, entry in described.items() if any(entry.values()) or ">" not in path
    }


def _received(path, value):
    return [(f"{path}>{at}", cls, False) for at, cls in enumerate(classes_in(value))]


def breaks(path, pinned):
    """Yield each way in which today's code would break a program that uses a pinned path."""
    try:
        value = resolve(path)
    except (AttributeError, ImportError, LookupError):
        yield f"{path} is gone"
        return
    today = {
        "members": lambda: members(value),
        "fields": lambda: [field.name for field in dataclasses.fields(value)],
        "bases": lambda: [base.__name__ for base in value.__mro__],
    }
    for part, names in today.items():
        if lost := [name for name in pinned.get(part, "").split() if name not in names()]:
            yield f"{path} has lost the {part} {', '.join(lost)}"
    if "arguments" in pinned:
        old, new = pinned["arguments"].split(), " ".join(signature_of(value)).split()
        if not accepts_old_calls(old, new):
            yield f"{path} took ({', '.join(old)}) and now takes ({', '.join(new)})"


def accepts_old_calls(old, new):
    """Whether positions, names and defaults are kept, and every new argument is optional."""

    def positional(words):
        return [word.partition("=")[0] for word in words[: [*words, "*"].index("*")]]

    before, after = (
        dict(word.partition("=")[::2] for word in words if word != "*") for words in (old, new)
    )
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and before.keys() <= after.keys()
        and all(
            after[name] == default or (default == "..." and after[name])
            for name, default in before.items()
            if default
        )
        and all(default for name, default in after.items() if name not in before)
    )
