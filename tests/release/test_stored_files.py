"""The files that a release wrote open whole, and mean what they meant."""

import json
import shutil
import sys
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import vcg_core as vcg
from release import app_access, study
from release.app_access import run
from release.command_line import figure_refusal, leaves, words_of
from release.study import MODEL_CLASSES, NEUTRAL_FOLDER, RELEASES, changed, pinned, read_json
from vcg_core.cohort import Journal, Options

pytestmark = pytest.mark.usefixtures("in_study")
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
posix_paths = pytest.mark.skipif(sys.platform == "win32", reason="rows are keyed by POSIX paths")


@each_release
@pytest.mark.parametrize("name", ["full.vcgw", "default.vcgw"])
def test_a_workspace_opens_whole(name, tmp_path):
    before = read_json(name)
    after = app_access.resave_workspace(Path(name), tmp_path / name, study.stored_beats())
    assert changed(before["workspace"], after["workspace"]) == []
    assert before.keys() <= after.keys()
    assert after["beat_samples"] == pytest.approx(before["beat_samples"], abs=2)


@each_release
def test_a_field_that_a_workspace_leaves_out_keeps_its_default(tmp_path):
    before, path = read_json("default.vcgw"), tmp_path / "empty.vcgw"
    path.write_text(json.dumps(before | {"workspace": {}}))
    after = app_access.resave_workspace(path, path, study.stored_beats())
    assert changed(before["workspace"], after["workspace"]) == []


@each_release
def test_a_workspace_may_still_hold_every_choice(release):
    today = study.choices_of(type(app_access.load_workspace(Path("full.vcgw"))))
    for key, choices in read_json(release / "files.json")["choices"].items():
        assert set(choices) <= set(today.get(key, ())), key


@pytest.mark.usefixtures("qapp")
@pytest.mark.parametrize(("release", "tab", "figures"), pinned("files", "figures"))
def test_each_tab_of_a_workspace_is_drawn_and_keeps_its_figures(tab, figures):
    workspace = study.workspace_on(tab)
    run(f"snapshot {workspace} -o {tab}.png --size 640x360")
    if figures:
        assert set(figures) <= set(words_of(figure_refusal(workspace)))


@each_release
def test_corrections_open_whole(tmp_path):
    (path,) = Path("corrections").iterdir()
    assert vcg.checksum(Path("ecg.hea")) == path.stem
    vcg.save_corrections(tmp_path, path.stem, vcg.load_corrections(path.parent, path.stem))
    assert changed(read_json(path), read_json(tmp_path / path.name)) == []


@each_release
@pytest.mark.parametrize("source", ["full.vcgw", "ecg.hea --corrections corrections", "ecg.hea"])
def test_corrections_apply_from_a_moved_workspace_a_folder_and_the_home(source, own_home):
    if source == "ecg.hea":
        shutil.copytree("corrections", own_home / "corrections")
    stored = read_json("full.vcgw")["workspace"]["corrections"]
    beats = {beat["sample"]: beat for beat in run(f"beats {source}")[0]["beats"]}

    def near(sample):
        return [beat for at, beat in beats.items() if abs(at - sample) < 20]

    assert [len(near(sample)) for sample in stored["deleted"]] == [1, 0]  # the first was moved
    assert set(stored["added"]) <= beats.keys()
    assert [[sample, near(sample)[0]["kind"]] for sample, _ in stored["kinds"]] == stored["kinds"]
    (measured,) = run(f"measure {source}")
    assert (measured["corrections"], measured["provenance"]["origin"]) == (10, "pq")
    assert measured["measures"]["pr_int"] is None  # the P wave was marked as absent


@each_release
def test_settings_open_whole(own_home):
    path = own_home / "settings" / "settings.json"
    path.parent.mkdir()
    shutil.copyfile("settings.json", path)
    settings = app_access.load_settings()
    path.unlink()
    app_access.save_settings(settings)
    assert changed(read_json("settings.json"), read_json(path)) == []


@pytest.mark.parametrize(("release", "name", "pin"), pinned("files", "models"))
def test_a_model_opens_whole_and_gives_the_answers_that_it_gave(name, pin, tmp_path):
    before = read_json(name)
    vcg.write_model(tmp_path / name, vcg.read_model(name, MODEL_CLASSES[before["kind"]]))
    assert changed(before, read_json(tmp_path / name)) == []
    # Samples are counted within the QRS, so the call gets the QRS that the release found.
    (result,) = run(pin["call"] + " --window 458:544" * (before["kind"] == "patterns"))
    for key, wanted in pin["answer"].items():
        found = dict(leaves(study.answer(result, key)))
        for path, value in leaves(wanted):
            close = pytest.approx(value, rel=1e-3, abs=1e-3) if isinstance(value, float) else value
            assert found.get(path) == close, (key, path)


def journal_rows():
    """Return the stamp and the fields of each row: a measured file, then one that failed."""
    lines = Path("study.journal").read_text(encoding="utf-8").splitlines()[1:]
    return [(stamp, json.loads(row)) for _, _, stamp, row in (x.split(" ", 3) for x in lines)]


@posix_paths
@each_release
def test_a_journal_opens_whole(tmp_path):
    files = [f"{NEUTRAL_FOLDER}/{name}" for name in ("ecg.hea", "absent.hea")]
    with Journal(Path(shutil.copy("study.journal", tmp_path))) as journal:
        outcomes = list(journal.outcomes(files))
    for (_, fields), outcome in zip(journal_rows(), outcomes, strict=True):
        assert changed(fields, json.loads(json.dumps(asdict(replace(outcome, file=""))))) == []


@posix_paths
@each_release
def test_a_journal_s_row_is_not_measured_again_while_its_stamp_holds(tmp_path):
    stamp, fields = journal_rows()[0]

    class SameStamp(Options):
        """A stamp also covers the program's code, so today's would differ from the release's."""

        def task(self, file):
            return replace(super().task(file), stamp=stamp)

    with Journal(Path(shutil.copy("study.journal", tmp_path))) as journal:
        # There is no such file, so the measures can only come from the journal.
        (outcome,) = vcg.measure_cohort([f"{NEUTRAL_FOLDER}/ecg.hea"], SameStamp(), journal=journal)
    assert (outcome.error, outcome.measures) == (None, fields["measures"])


@each_release
def test_the_command_goes_on_in_an_old_journal(tmp_path):
    journal = Path(shutil.copy("study.journal", "resumed.csv.journal"))
    old, call = journal.read_bytes(), "measure ecg.hea --corrections corrections -o resumed.csv"
    first, extended = run(call), journal.read_bytes()
    assert extended.startswith(old)
    assert extended.count(b"\n") == old.count(b"\n") + 1
    assert (run(call), journal.read_bytes()) == (first, extended)
