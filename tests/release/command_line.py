"""Describes the `vcg` command from outside: its flags, JSON keys and table columns."""

import argparse
import csv
import re
from pathlib import Path
from unittest.mock import patch

from release.app_access import main, run


class _Parsing(BaseException):
    """Carries the parser out of `main` before anything is parsed."""


def parser_of(words):
    def stop(parser, *_, **__):
        raise _Parsing(parser)

    with patch.multiple(argparse.ArgumentParser, parse_known_args=stop, parse_intermixed_args=stop):
        try:
            main([*words, "--help"])
        except _Parsing as parsing:
            return parsing.args[0]
    raise AssertionError(f"vcg {' '.join(words)} parses no arguments")


def flags_of(verb, sub_verbs=()):
    """Return one line for each fact about a flag that a caller may rely on."""
    calls = [verb.split(), *([verb, sub_verb] for sub_verb in sub_verbs)]
    return sorted({fact for words in calls for fact in _flag_facts(parser_of(words))})


def _flag_facts(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for sub_parser in action.choices.values():
                yield from _flag_facts(sub_parser)
        # Choices that are checked after parsing appear only in the help, as a|b|c.
        listed = action.metavar.split("|") if "|" in str(action.metavar) else ()
        for flag in action.option_strings:
            yield f"{flag} takes {'no' if action.nargs == 0 else 'a'} value"
            yield from (f"{flag} accepts {choice}" for choice in action.choices or listed)
            if action.nargs != 0 and action.default not in (None, argparse.SUPPRESS):
                yield f"{flag} defaults to {action.default}"


def leaves(value, path=()):
    """Yield the path and the value of everything in nested JSON that has no parts."""
    if isinstance(value, dict | list) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


def keys_of(value):
    """Return the keys of nested JSON as {path of an object: its keys}; `[]` stands for a list."""
    found = {}

    def visit(item, path):
        if isinstance(item, dict):
            found.setdefault(path or ".", {}).update(dict.fromkeys(item))
            for key, part in item.items():
                visit(part, f"{path}.{key}")
        elif isinstance(item, list):
            for part in item:
                visit(part, f"{path}[]")

    for each in value:
        visit(each, "")
    return {path: list(keys) for path, keys in found.items()}


def columns_of(path):
    """Return the headings of a CSV file, or of each sheet of a workbook."""
    if Path(path).suffix == ".xlsx":
        from openpyxl import load_workbook

        return {sheet.title: [cell.value for cell in sheet[1]] for sheet in load_workbook(path)}
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return {"": next(row for row in csv.reader(file) if not row[0].startswith("#"))}


def figure_refusal(workspace):
    """Return the error for an unknown figure, which lists the figures of the active tab."""
    (result,) = run(f"snapshot {workspace} -o refused.png --figure ?", status=1)
    return result["error"]


def words_of(text):
    return re.findall(r"[\w-]+", text)
