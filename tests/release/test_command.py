"""A release's verbs, flags, JSON keys and table columns may be added to, and never taken away."""

import pytest

from release import command_line
from release.app_access import run
from release.study import pinned


@pytest.mark.parametrize(("release", "verb", "pin"), pinned("command", "verbs"))
def test_a_verb_keeps_its_flags(release, verb, pin):
    assert set(pin["flags"]) - set(command_line.flags_of(verb, pin["sub_verbs"])) == set()


def lost(pinned_names, names):
    return [
        (place, name)
        for place, wanted in pinned_names.items()
        for name in wanted
        if name not in names.get(place, ())
    ]


@pytest.mark.usefixtures("in_study", "qapp")
@pytest.mark.parametrize(("release", "call", "pin"), pinned("command", "calls"))
def test_a_call_keeps_its_json_keys_parameters_and_columns(release, call, pin):
    results = run(call, pin["status"])
    assert lost(pin["keys"], command_line.keys_of(results)) == []
    assert {name: results[0]["params"][name] for name in pin["params"]} == pin["params"]
    for table, columns in pin["columns"].items():
        assert lost(columns, command_line.columns_of(table)) == []
