import json
from dataclasses import replace

import pytest

from vcg_core import Corrections, load_corrections, save_corrections
from vcg_core.io.stored.corrections import update_corrections
from vcg_core.model.corrections import merge_corrections, same_corrections

NONE = Corrections()
EACH_KIND = {
    "deleted": (100,),
    "added": (900,),
    "kinds": ((500, "ventricular"),),
    "dominant_like": 0,
    "markers": ((None, "p_on", None),),
    "origin": "pq",
    "electrodes": (("RA", "LA"),),
    "findings": (("lvh", "rejected"),),
    "conclusion": "Normal.",
    "rejected_episodes": (("pause", 10, 900),),
    "added_episodes": (("unreadable", 10, 900),),
    "marked_strips": ((10, 900),),
}


def test_these_tests_cover_every_kind_of_correction():
    assert EACH_KIND.keys() == vars(NONE).keys()


@pytest.mark.parametrize("field", EACH_KIND)
def test_a_change_and_its_undo_leave_the_others_corrections_alone(field):
    own = Corrections(**{field: EACH_KIND[field]})
    other = replace(Corrections(**EACH_KIND), **{field: getattr(NONE, field)})
    both = Corrections(**EACH_KIND)
    assert merge_corrections(NONE, own, other) == (both, False)
    assert merge_corrections(own, NONE, both) == (other, False)


def test_what_the_other_has_undone_does_not_come_back():
    before, after = Corrections(deleted=(1,)), Corrections(deleted=(1, 2))
    assert merge_corrections(before, after, NONE) == (Corrections(deleted=(2,)), False)


def test_the_order_of_corrections_does_not_count():
    assert same_corrections(Corrections(deleted=(1, 2)), Corrections(deleted=(2, 1)))
    assert not same_corrections(Corrections(deleted=(1,)), Corrections(added=(1,)))


def test_a_correction_that_is_overridden_is_kept_in_a_backup(tmp_path):
    theirs = Corrections(deleted=(7,), markers=((None, "t_off", 900.0),))
    save_corrections(tmp_path, "key", theirs)
    own = Corrections(markers=((None, "t_off", 880.0),))
    saved, backup = update_corrections(tmp_path, "key", NONE, own)
    assert saved == load_corrections(tmp_path, "key") == replace(own, deleted=(7,))
    assert load_corrections(backup, "key") == theirs
    assert update_corrections(tmp_path, "key", own, NONE) == (Corrections(deleted=(7,)), None)


def test_only_a_file_that_the_first_release_would_misread_has_a_newer_version(tmp_path):
    for version, field in ((1, "origin"), (2, "electrodes")):
        corrections = Corrections(**{field: EACH_KIND[field]})
        save_corrections(tmp_path, "key", corrections)
        assert json.loads((tmp_path / "key.json").read_text())["version"] == version
        assert load_corrections(tmp_path, "key") == corrections


def test_two_readers_decisions_and_a_conclusion_merge_and_are_stored(tmp_path):
    first = Corrections(findings=(("lvh", "rejected"),), conclusion="Old infarct.")
    second = Corrections(findings=(("mi_inferior", "confirmed"),))
    for change in (first, second):
        update_corrections(tmp_path, "key", Corrections(), change)
    stored = load_corrections(tmp_path, "key")
    assert dict(stored.findings) == {"lvh": "rejected", "mi_inferior": "confirmed"}
    assert (stored.conclusion, len(stored), stored.format_version) == ("Old infarct.", 3, 2)
