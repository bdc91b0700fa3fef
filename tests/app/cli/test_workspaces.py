"""A workspace gives the window's numbers in every verb, and options override it."""

from dataclasses import replace

import pytest
import scipy.io

from vcg_app.state.loader import open_path
from vcg_app.state.workspace import Person
from vcg_app.state.workspace_file import save_workspace
from vcg_core import Corrections, Selection, Window, example, write


@pytest.fixture(scope="module")
def plain(record):
    return open_path(record, for_window=True)


@pytest.fixture
def saved(plain, tmp_path):
    """Save a workspace on the record, with beats 2 and 5 selected and the window at 470:540."""

    def save(**changes):
        selection = Selection(("median", 2, 5), Window(470, 540))
        workspace = replace(plain.workspace, selection=selection, **changes)
        beats = plain.document.corrected(workspace.corrections).beats
        save_workspace(tmp_path / "a.vcgw", workspace, beats)
        return tmp_path / "a.vcgw"

    return save


@pytest.fixture
def numbers(vcg):
    def run(*words):
        status, results = vcg(*words)
        assert status == 0, results
        for result in (*results, *results[0].get("recordings", ())):
            for key in ("file", "files", "output", "model", "warnings"):
                result.pop(key, None)
        return results

    return run


def test_analyze_takes_the_beats_the_window_and_the_parameters(numbers, saved, record):
    workspace = saved(parameters={"dtw": {"signal": "y", "standardise": True}})
    same = ("--signal", "y", "--standardise", "--beats", "2,5", "--window", "470:540")
    assert numbers("analyze", "dtw", workspace) == numbers("analyze", "dtw", record, *same)
    for option in (("--signal", "z"), ("--beats", "3,4"), ("--window", "t")):
        overridden = numbers("analyze", "dtw", record, *same, *option)
        assert numbers("analyze", "dtw", workspace, *option) == overridden


def test_each_file_of_a_call_has_its_own_choices(numbers, saved, record):
    both = numbers("analyze", "peaks", saved(parameters={"peaks": {"count": 1}}), record)
    assert [(one["params"]["count"], len(one["beats"]) == 2) for one in both] == [
        (1, True),
        (3, False),
    ]


def test_anomalies_keep_their_own_window(numbers, saved, record):
    workspace = saved(parameters={"anomalies": {"self_beats": "1-5", "receptors": 50}})
    same = ("--self", "1-5", "--receptors", "50")
    assert numbers("anomalies", workspace) == numbers("anomalies", record, *same)


def test_patterns_take_the_tabs_choices_and_then_its_model(numbers, saved, record, tmp_path):
    own = {"clusters": 3, "columns": "X0,Y0", "split": "auto", "beats": "1-6", "leads": "Y"}
    same = ("--clusters", 3, "--columns", "X0,Y0", "--beats", "1-6", "--lead", "Y")
    window, model = ("--window", "470:540"), tmp_path / "model.json"
    expected = numbers("patterns", record, *same, *window, "--save-model", model)
    assert numbers("patterns", saved(parameters={"patterns": own})) == expected
    applying = saved(parameters={"patterns": own | {"model": str(model)}})
    assert numbers("patterns", applying) == numbers(
        "patterns", record, "--model", model, "--lead", "Y", *window
    )


def test_the_table_of_samples_includes_the_recordings_added_in_the_tab(
    numbers, saved, record, tmp_path
):
    write(example(6, seed=1), other := tmp_path / "other.hea")
    numbers(
        "features", saved(parameters={"patterns": {"others": str(other)}}), "-o", tmp_path / "a.csv"
    )
    numbers("features", record, other, "--window", "470:540", "-o", tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_waves_are_trained_and_found_with_the_tabs_choices(numbers, saved, record, tmp_path):
    own = {"networks": 2, "inputs": 8, "lead": "V5", "sensitivity": 9}
    model = tmp_path / "model.json"
    (trained,) = numbers(
        "waves", "train", saved(parameters={"waves": own}), "--delineation", "-o", model
    )
    assert (trained["params"]["networks"], trained["params"]["inputs"]) == (2, 8)
    found = numbers("waves", "detect", saved(parameters={"waves": own | {"model": str(model)}}))
    assert found == numbers(
        "waves", "detect", record, "--model", model, "--lead", "V5", "--sensitivity", 9
    )


def test_a_typed_age_decides_the_normal_limits(numbers, saved):
    (adult,), (child,) = (
        numbers("measure", saved(person=Person(age_years=age))) for age in (50, 3)
    )
    assert ("qrs_int" in adult["ranges"], "qrs_int" in child["ranges"]) == (True, False)


def test_convert_and_info_take_a_workspace_and_deleted_beats_are_not_written(
    numbers, saved, plain, record, tmp_path
):
    beats = plain.document.beats
    workspace = saved(corrections=Corrections(deleted=(int(beats.sample[7]),)))
    numbers("convert", workspace, "-o", tmp_path / "beats.mat")
    assert len(scipy.io.loadmat(tmp_path / "beats.mat")["XYZ"]) == len(beats) - 1
    assert numbers("info", workspace) == numbers("info", record)
    assert numbers("hf", "features", workspace) == numbers("hf", "features", record)


def test_convert_never_replaces_a_workspaces_recording(vcg, saved, record):
    before = record.read_bytes()
    assert vcg("convert", saved(), "-o", record)[0] == 1
    assert record.read_bytes() == before
