from dataclasses import replace

import numpy as np
import pytest

from vcg_core.beats.correcting import apply_corrections, r_peak_near
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.io.stored.corrections import load_corrections, save_corrections
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError, WriteError
from vcg_core.model.processing import Processing
from vcg_core.model.selection import Window

TRUTH = simulate(30, fs_hz=500)
QRS = Window(440, 560)


@pytest.fixture(scope="module")
def found():
    return find_beats(TRUTH.recording)


def samples_of(found, kind):
    return found.sample[found.kind == kind].tolist()


def test_the_median_is_that_of_the_beats_that_remain(found):
    normal = samples_of(found, "normal")
    corrections = Corrections(deleted=tuple(normal[3:-2]), kinds=((normal[-1], "noisy"),))
    beats = apply_corrections(found, corrections)
    assert len(beats) == len(found) - len(normal[3:-2])
    assert (beats.kind[-1], beats.dominant[-1]) == ("noisy", False)
    kept = (np.flatnonzero(beats.dominant) + 1).tolist()
    assert 3 <= len(kept) <= 4
    np.testing.assert_allclose(
        beats.cut(["median"], QRS)[0], np.median(beats.cut(kept, QRS), axis=0)
    )


@pytest.mark.parametrize("kind", ["normal", "ventricular"])
def test_a_missed_beat_is_added_on_its_peak_with_its_kind_and_markers(found, kind):
    sample = samples_of(found, kind)[1]
    missed = apply_corrections(found, Corrections(deleted=(sample,)))
    clicked = r_peak_near(missed, sample + 20)
    assert clicked == pytest.approx(sample, abs=1 if kind == "normal" else 6)
    beats = apply_corrections(missed, Corrections(added=(clicked,)))
    row = found.sample.tolist().index(sample)
    assert beats.kind[row] == kind
    np.testing.assert_allclose(beats.markers[row, 2:], TRUTH.markers[row, 2:], atol=15)


def test_a_beat_added_on_the_baseline_is_other_and_has_no_markers(found):
    beats = apply_corrections(found, Corrections(added=(int(found.sample[2]) + 230,)))
    assert (beats.kind[3], beats.dominant[3]) == ("other", False)
    assert np.isnan(beats.markers[3]).all()


def test_another_shape_becomes_the_median_with_its_own_markers(found):
    beats = apply_corrections(found, Corrections(dominant_like=samples_of(found, "ventricular")[0]))
    np.testing.assert_array_equal(beats.dominant, TRUTH.kind == "ventricular")
    markers_ms = beats.markers_ms("median")
    assert markers_ms["qrs_off"] - markers_ms["qrs_on"] == pytest.approx(148, abs=20)


def test_a_new_median_is_bounded_as_if_it_had_been_found(found):
    unaveraged = replace(found, dominant=np.zeros(len(found), dtype=bool), average=None)
    unaveraged = replace(unaveraged, warnings=("There is no median beat.", "Pacing spikes."))
    beats = apply_corrections(unaveraged, Corrections(dominant_like=int(found.sample[1])))
    assert beats.markers_ms("median") == pytest.approx(found.markers_ms("median"), abs=4)
    assert beats.warnings == ("Pacing spikes.",)


def test_choosing_the_dominant_shape_again_keeps_its_markers(found):
    corrections = Corrections(dominant_like=int(found.sample[1]), deleted=(int(found.sample[2]),))
    assert apply_corrections(found, corrections).markers_ms("median") == found.markers_ms("median")


def test_a_median_relabelled_to_another_shape_gets_its_markers(found):
    wide = samples_of(found, "ventricular")
    kinds = tuple((sample, "other") for sample in samples_of(found, "normal"))
    none_left = apply_corrections(found, Corrections(kinds=kinds))
    assert none_left.average is None
    assert "no dominant beat is left" in none_left.warnings[-1]
    kinds += tuple((sample, "normal") for sample in wide)
    swapped = apply_corrections(found, Corrections(kinds=kinds))
    chosen = apply_corrections(found, Corrections(dominant_like=wide[0]))
    assert swapped.markers_ms("median") == chosen.markers_ms("median") != found.markers_ms("median")


def relabelled(found, samples, kind):
    return apply_corrections(found, Corrections(kinds=tuple((int(at), kind) for at in samples)))


@pytest.mark.parametrize("kind", ["paced", "supraventricular", "ventricular"])
def test_relabelling_every_beat_keeps_the_median(found, kind):
    beats = relabelled(found, found.sample, kind)
    np.testing.assert_array_equal(beats.dominant, found.dominant)
    assert beats.average is found.average
    assert f"made of {kind} beats" in beats.warnings[-1]
    restored = relabelled(beats, found.sample, "normal")
    assert (restored.average, restored.warnings) == (found.average, found.warnings)


def test_the_median_follows_the_paced_beats_once_they_are_the_great_majority(found):
    usual = found.sample[found.dominant]
    for paced, expected in ((usual[:5], usual[5:]), (usual[2:], usual[2:])):
        beats = relabelled(found, paced, "paced")
        np.testing.assert_array_equal(beats.sample[beats.dominant], expected)


def test_markers_move_or_vanish_for_the_median_and_for_one_beat(found):
    markers = (
        (None, "t_off", 850.0),
        (None, "p_on", None),
        (int(found.sample[1]) + 5, "qrs_on", 440.0),
    )
    beats = apply_corrections(found, Corrections(markers=markers))
    assert beats.markers_ms("median") == {**found.markers_ms("median"), "t_off": 850, "p_on": None}
    assert beats.markers_ms(2) == {**found.markers_ms(2), "qrs_on": 440}
    assert beats.warnings == found.warnings


def test_with_the_pq_origin_a_moved_onset_moves_the_zero():
    found = find_beats(TRUTH.recording, Processing(origin="pq"))
    beats = apply_corrections(found, Corrections(markers=((None, "qrs_on", 490.0),)))
    before_mv, after_mv = (
        one.cut(["median"], Window(470, 486))[0].mean(axis=0) for one in (found, beats)
    )
    assert np.abs(before_mv).max() > 0.05
    np.testing.assert_allclose(after_mv, 0, atol=1e-12)


def test_a_marker_of_no_beat_is_reported(found):
    corrections = Corrections(
        markers=((int(found.sample[1]) + 200, "t_off", 800.0), (None, "t_off", 9e9))
    )
    assert "2 corrected" in apply_corrections(found, corrections).warnings[-1]


def test_without_any_dominant_beat_there_is_no_median(found):
    beats = apply_corrections(found, Corrections(deleted=tuple(found.sample.tolist())))
    assert (len(beats), beats.average) == (0, None)


VERSION_1 = """{"format": "vcg-corrections", "version": 1, "corrections": {"deleted": [5],
"added": [9], "kinds": [[9, "paced"]], "dominant_like": 9, "origin": "pq",
"markers": [[null, "t_off", 800.0], [9, "p_on", null]]}}"""
STORED = Corrections(
    deleted=(5,),
    added=(9,),
    kinds=((9, "paced"),),
    dominant_like=9,
    origin="pq",
    markers=((None, "t_off", 800.0), (9, "p_on", None)),
)


def test_a_corrections_file_of_version_1_is_read_and_written(tmp_path):
    (tmp_path / "abc.json").write_text(VERSION_1)
    assert load_corrections(tmp_path, "abc") == STORED
    save_corrections(tmp_path, "abc", replace(STORED, added=()))
    assert load_corrections(tmp_path, "abc") == replace(STORED, added=())
    assert not load_corrections(tmp_path / "absent", "abc")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(VERSION_1[:60], "cannot be read"), (VERSION_1.replace(": 1,", ": 99,"), "newer")],
)
def test_a_damaged_or_newer_file_is_neither_used_nor_overwritten(tmp_path, content, cause):
    (tmp_path / "abc.json").write_text(content)
    with pytest.raises(ReadError, match=cause):
        load_corrections(tmp_path, "abc")
    with pytest.raises(WriteError, match=cause):
        save_corrections(tmp_path, "abc", STORED)
    assert (tmp_path / "abc.json").read_text() == content
