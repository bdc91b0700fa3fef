import os
from dataclasses import fields

import numpy as np
import pytest

from core.analyses.rhythm.made_rhythms import recording_of, signal_of
from vcg_app.state.document import new_document
from vcg_app.state.folders import long_recordings_folder
from vcg_app.state.loader import open_path
from vcg_core import CancelledError, Corrections, Processing, Progress, write
from vcg_core.analyses.rhythm import evidence
from vcg_core.io.opening import OpenOptions
from vcg_core.io.stored import cache


@pytest.fixture
def calls(monkeypatch):
    """Lists the slow steps as they run, on recordings that count as long."""
    monkeypatch.setattr("vcg_core.model.samples.LONG_SAMPLES", 1000)
    done = []
    for name in ("find_beats", "overview", "gather_evidence"):
        step = getattr(cache, name)
        monkeypatch.setattr(cache, name, lambda *a, f=step: done.append(f.__name__) or f(*a))
    return done


def holter(path, rr_s=1.0):
    write(recording_of(signal_of([rr_s] * 5 + [4 - rr_s * 2] + [rr_s] * 5)[0][:3000]), path)
    return path


@pytest.fixture
def file(tmp_path):
    return holter(tmp_path / "day.hea")


def opened(file, corrections=Corrections()):  # noqa: B008
    """Do all that the window does, and return every array and sentence that results."""
    start = open_path(file, for_window=True).document
    document = new_document(start.source, start.whole, start.processing).corrected(corrections)
    beats = document.beats
    cache.cache_rhythm(document.recording, beats, Progress())
    return {
        **{each.name: getattr(beats, each.name) for each in fields(beats)},
        "signals": (beats.signals.leads, beats.signals.read(0, 3000)),
        "average": vars(beats.average),
        "overview": (document.overview.leads, document.overview.levels),
        "evidence": vars(evidence.KNOWN_EVIDENCE[beats]),
    }


@pytest.fixture
def first(file, calls, monkeypatch):
    monkeypatch.setattr("vcg_app.state.loader._FIRST_PART_S", 2.0)
    result = opened(file)
    assert calls == ["find_beats", "overview", "gather_evidence"]
    calls.clear()
    return result


def entries():
    return sorted(long_recordings_folder().iterdir())


def test_a_long_recording_opens_again_exactly_without_the_slow_steps(
    file, first, calls, vcg, monkeypatch
):
    monkeypatch.delattr("vcg_core.beats.finding._in_chunks")
    np.testing.assert_equal(opened(file), first)
    for verb in ("rhythm", "beats", "measure"):
        assert vcg(verb, file)[0] == 0
    assert calls == []


def test_corrected_beats_are_not_found_again_but_get_their_own_rhythm(file, first, calls):
    deleted = Corrections(deleted=(int(first["sample"][2]),))
    assert len(opened(file, deleted)["evidence"]["in_af"]) == len(first["sample"]) - 1
    opened(file, deleted)
    assert calls == ["gather_evidence"]


def flipped(content):
    middle = len(content) // 2
    return (
        content[:middle]
        + bytes(255 - each for each in content[middle:][:64])
        + content[middle + 64 :]
    )


@pytest.mark.parametrize("damage", [flipped, lambda content: content[:-90], lambda _: b""])
@pytest.mark.parametrize("name", ["samples.f32", "beats.npz", "overview.npz", "rhythm.npz"])
def test_a_damaged_file_is_only_slower_and_is_mended(file, first, calls, name, damage):
    path = entries()[0] / name
    path.write_bytes(damage(path.read_bytes()))
    np.testing.assert_equal(opened(file), first)
    assert calls
    calls.clear()
    opened(file)
    assert calls == []


def test_other_content_options_electrodes_or_code_never_get_an_old_entry(
    file, first, calls, monkeypatch
):
    document = open_path(file).document
    open_path(file, OpenOptions(origin="pq"))
    open_path(file, OpenOptions(unit="uV"))
    new_document(document.source, document.recording, Processing(), electrodes=(("RA", "LA"),))
    assert calls.count("find_beats") == 3
    stat = file.with_suffix(".dat").stat()
    holter(file, 1.1)
    os.utime(file.with_suffix(".dat"), ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert open_path(file).document.beats.sample[1] > first["sample"][1]
    monkeypatch.setattr(cache, "code_version", lambda: "the next release")
    open_path(file)
    assert calls.count("find_beats") == 5


def test_the_least_recently_used_entry_makes_room(file, calls, tmp_path, monkeypatch):
    open_path(file)
    (kept,) = entries()
    size = sum(each.stat().st_size for each in kept.iterdir())
    monkeypatch.setenv("VCG_CACHE_GB", str(2.5 * size / 1e9))
    open_path(holter(tmp_path / "b.hea", 1.1))
    (dropped,) = set(entries()) - {kept}
    os.utime(kept, (1, 1))
    os.utime(dropped, (2, 2))
    open_path(file)
    open_path(holter(tmp_path / "c.hea", 1.2))
    assert (len(entries()), kept.exists(), dropped.exists()) == (2, True, False)


@pytest.mark.parametrize("gigabytes", ["0", "1e-6"])
def test_nothing_is_kept_beyond_the_limit(file, calls, monkeypatch, gigabytes):
    monkeypatch.setenv("VCG_CACHE_GB", gigabytes)
    assert len(open_path(file).document.beats) > 9
    assert not list(long_recordings_folder().glob("*"))


def test_a_cache_that_cannot_be_written_is_no_error(file, calls, own_home):
    (own_home / "cache").write_text("a file, where the folder should be")
    assert len(open_path(file).document.beats) > 9


def test_a_cancel_while_saving_stops_the_work_and_leaves_nothing(file, calls):
    progress = Progress(lambda _: long_recordings_folder().exists() and progress.cancel())
    with pytest.raises(CancelledError):
        open_path(file, progress=progress)
    assert entries() == []
