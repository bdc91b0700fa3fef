import multiprocessing
import os
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from vcg_core.analyses import measure
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.cohort import (
    Journal,
    Options,
    Outcome,
    Processes,
    find_files,
    measure_cohort,
    runner,
    tasks,
    workers,
)
from vcg_core.cohort.tasks import Task
from vcg_core.io import opening
from vcg_core.io.registry import checksum, read
from vcg_core.io.stored.corrections import save_corrections
from vcg_core.io.writing import write
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.progress import Progress


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for seed in range(3):
        write(example(4, fs_hz=250, seed=seed), folder / f"r{seed}.hea")
    return folder


@pytest.fixture
def files(originals, tmp_path):
    return find_files([shutil.copytree(originals, tmp_path / "study")])


@pytest.fixture
def run(files, tmp_path, monkeypatch):
    """Run on one journal; return the outcomes, and the names of the files that were read."""
    names = []
    monkeypatch.setattr(
        opening, "read", lambda path, **k: names.append(path.stem) or read(path, **k)
    )

    def once(progress=None, **options):
        names.clear()
        with Journal(tmp_path / "journal") as kept:
            found = measure_cohort(files, Options(**options), journal=kept, progress=progress)
            return list(found), list(names)

    return once


def test_an_outcome_holds_the_file_s_own_measures_also_when_it_comes_from_the_journal(run, files):
    first, _ = run()
    recording = read(files[1])
    expected = measure.run(recording, find_beats(recording))
    assert (first[1].measures, first[1].flags) == (expected.measures, expected.flags)
    assert run() == (first, [])


def test_a_cancelled_run_goes_on_where_it_stopped(run, files):
    progress = Progress(lambda share: share > 0 and progress.cancel())
    with pytest.raises(CancelledError):
        run(progress)
    outcomes, measured = run()
    assert (measured, outcomes) == (["r2"], list(measure_cohort(files)))


def test_a_row_is_measured_again_when_anything_that_it_rests_on_changes(
    run, files, tmp_path, monkeypatch
):
    (first, *_), _ = run(corrections=tmp_path)
    signal = Path(files[1]).with_suffix(".dat")
    before, content = signal.stat(), bytearray(signal.read_bytes())
    content[100] ^= 1
    signal.write_bytes(content)
    os.utime(signal, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(corrections=tmp_path)[1] == ["r1"]
    save_corrections(tmp_path, checksum(Path(files[0])), Corrections(origin="pq"))
    (corrected, *_), measured = run(corrections=tmp_path)
    assert (measured, first.corrections, corrected.corrections) == (["r0"], 0, 1)
    assert corrected.provenance["origin"] == "pq"
    assert run()[1] == ["r0"]
    assert len(run(transform="kors")[1]) == 3
    monkeypatch.setattr(tasks, "code_version", lambda: "the next release")
    assert len(run(transform="kors")[1]) == 3


def test_a_file_that_vanishes_or_is_foreign_gets_its_reason_and_is_tried_again(run, files):
    content = Path(files[2]).read_bytes()
    Path(files[1]).write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(200))
    outcomes, _ = run(Progress(lambda share: share > 0 and Path(files[2]).unlink(missing_ok=True)))
    assert [bool(outcome.error) for outcome in outcomes] == [False, True, True]
    assert "does not exist" in outcomes[2].error
    assert (outcomes[2].doubt, outcomes[2].row().corrections) == (None, None)
    Path(files[2]).write_bytes(content)
    outcomes, measured = run()
    assert (measured, outcomes[2].error) == (["r1", "r2"], None)


def test_a_broken_link_and_a_closed_folder_are_rows(tmp_path, monkeypatch):
    (tmp_path / "closed").mkdir()
    (tmp_path / "a.edf").symlink_to(tmp_path / "gone.edf")
    scandir = os.scandir

    def refusing(path):
        if Path(path).name == "closed":
            raise PermissionError(13, "Permission denied", os.fspath(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    link, closed = measure_cohort(find_files([tmp_path]))
    assert ("does not exist" in link.error, "permission denied" in closed.error) == (True, True)


def test_the_doubt_counts_flagged_and_missing_main_measures_and_warnings():
    flags = (measure.Flag("a", "A.", ("hr", "qt_int", "rr_int")), measure.Flag("b", "B.", ("hr",)))
    outcome = Outcome(flags=flags, reasons={"pr_int": "No P.", "fqrs": "No."}, warnings=("W.",))
    assert (outcome.doubt, Outcome().doubt) == (5, 0)


class Scripted(Options):
    def task(self, file):
        works = {"fatal": partial(os._exit, 1), "odd": partial(int, "Jane Doe")}
        return Task(works.get(file, partial(Outcome, warnings=(file,))))


@pytest.mark.parametrize("start", [None, "spawn"])  # a frozen app uses "spawn"
def test_a_file_that_kills_its_worker_is_the_only_row_that_fails(start, monkeypatch):
    monkeypatch.setattr(
        workers, "_process_context", lambda: start and multiprocessing.get_context(start)
    )
    names = ["a", "odd", "fatal", "b", "c", "d", "e"] if start is None else ["a", "odd"]
    outcomes = list(measure_cohort(names, Scripted(), workers=Processes(1 if start else 2)))
    assert [outcome.file for outcome in outcomes] == names
    errors = {outcome.file: outcome.error for outcome in outcomes if outcome.error}
    assert set(errors) == {"odd", "fatal"} & set(names)
    assert ("ValueError" in errors["odd"], "Jane" in errors["odd"]) == (True, False)
    assert start or "died twice" in errors["fatal"]
    assert all(each.warnings == (each.file,) for each in outcomes if not each.error)
    assert multiprocessing.active_children() == []


def test_workers_that_cannot_start_blame_no_file(monkeypatch):
    monkeypatch.setattr(workers, "_exit_with_parent", lambda _: os._exit(1))
    with pytest.raises(VcgError, match="cannot be started"):
        list(measure_cohort(["a", "b"], Scripted(), workers=Processes(1)))


class Stuck(workers.Workers):
    """The first task finishes only once no more tasks are submitted."""

    def __init__(self):
        self.first, self.sent, self.idle = None, 0, 0

    def room(self):
        self.idle += 1
        if self.idle == 2 and not self.first.done():
            self.sent_meanwhile = self.sent
            self.first.set_result(Outcome(warnings=("0",)))
        return 4

    def submit(self, work):
        self.sent, self.idle, done = self.sent + 1, 0, super().submit(work)
        self.first = self.first or type(done)()
        return self.first if self.sent == 1 else done


def test_only_so_many_outcomes_wait_in_memory_for_a_slow_file(monkeypatch):
    monkeypatch.setattr(runner, "_MAX_QUEUED", 10)
    names, stuck = list(map(str, range(50))), Stuck()
    outcomes = list(measure_cohort(names, Scripted(), workers=stuck))
    assert ([each.warnings[0] for each in outcomes], stuck.sent_meanwhile) == (names, 14)
    unordered = [x.file for x in measure_cohort(names, Scripted(), workers=Stuck(), in_order=False)]
    assert (unordered[0], sorted(unordered, key=int)) == ("1", names)


def test_a_worker_that_does_not_see_a_file_says_so(files):
    class Elsewhere(Options):
        def task(self, file):
            return replace(super().task(file), work=Options().task(f"{file}.gone").work)

    (outcome,) = measure_cohort(files[:1], Elsewhere())
    assert "same path" in outcome.error
