import json

import pytest

import vcg_core as vcg
from core.analyses.rhythm.made_rhythms import FS_HZ, known, listed
from vcg_core.analyses import rhythm
from vcg_core.model.corrections import merge_corrections

NONE = vcg.Corrections()
MADE = known([1.0] * 20 + [3.0, 4.0] + [1.0] * 100, "NNVVV", af=slice(60, 101))
RUN, PAUSE, LONGER, AF = rhythm.run(*MADE).episodes


def corrected(corrections, made=MADE):
    return rhythm.run(*made, corrections=corrections)


def test_a_rejected_pause_leaves_the_summary_and_the_rates_but_not_its_neighbour():
    one = rhythm.reject_episode(NONE, LONGER)
    assert corrected(one).episodes == (RUN, PAUSE, AF)
    assert corrected(one).summary.longest_pause == PAUSE
    assert corrected(rhythm.reject_episode(one, PAUSE)).summary.heart_rate.min == 60


def test_a_pause_that_is_called_unreadable_leaves_its_neighbour():
    result = corrected(rhythm.relabel_episode(NONE, LONGER, "unreadable"))
    assert result.of_kind("pause") == (PAUSE,)


def test_af_burden_follows_a_rejected_a_relabelled_and_an_added_episode():
    burden = corrected(NONE).summary.af_burden
    assert corrected(rhythm.reject_episode(NONE, AF)).summary.af_burden == 0
    flutter = corrected(rhythm.relabel_episode(NONE, AF, "atrial_flutter"))
    assert (flutter.episodes[-1].kind, flutter.episodes[-1].added) == ("atrial_flutter", True)
    assert flutter.summary.af_burden == burden
    longer = corrected(rhythm.add_episode(NONE, AF.kind, AF.end - 99, AF.end + 20 * FS_HZ))
    assert listed(longer)[-1] == (AF.kind, 65.6, 125.6)
    assert longer.summary.af_burden == pytest.approx(1.5 * burden, rel=1e-3)


def test_a_stretch_called_unreadable_loses_its_beats_and_episodes():
    result = corrected(rhythm.add_episode(NONE, "unreadable", 0, 25 * FS_HZ))
    assert [each.kind for each in result.episodes] == ["unreadable", AF.kind]
    assert result.summary.counts["ventricular"] == 0


def test_unreadable_signal_can_be_called_a_pause():
    made = known([1.0] * 40 + [70.0] + [1.0] * 9, unreadable=[[10_151, 27_649]])
    (lost,) = corrected(NONE, made).episodes
    result = corrected(rhythm.relabel_episode(NONE, lost, "pause"), made)
    assert listed(result) == [("pause", 40.6, 110.6)]
    assert result.summary.readable_s == result.summary.duration_s


def test_taking_a_correction_back_leaves_none():
    relabelled = rhythm.relabel_episode(NONE, RUN, "supraventricular_run")
    assert rhythm.relabel_episode(relabelled, corrected(relabelled).episodes[0], RUN.kind) == NONE
    marked = rhythm.mark_strip(NONE, RUN.start, RUN.end)
    assert rhythm.mark_strip(marked, RUN.start, RUN.end, marked=False) == NONE


def test_a_mark_stays_on_a_relabelled_episode_and_goes_with_a_rejected_one():
    marked = rhythm.mark_strip(NONE, AF.start, AF.end)
    result = corrected(rhythm.relabel_episode(marked, AF, "atrial_flutter"))
    assert [each.marked for each in result.episodes] == [False, False, False, True]
    assert result.marked_strips == ((AF.start, AF.end),)
    assert corrected(rhythm.reject_episode(marked, AF)).marked_strips == ()


@pytest.mark.parametrize(("letters", "left"), [("NNVVVV", 0), ("NN" + "V" * 12, 1)])
def test_a_rejection_survives_a_moved_end_but_does_not_hide_a_much_longer_run(letters, left):
    result = corrected(rhythm.reject_episode(NONE, RUN), known([1.0] * 30, letters))
    assert len(result.episodes) == left


def test_episodes_outside_the_recording_are_cut_or_ignored_and_wrong_ones_refused():
    spans = (("atrial_flutter", 30_000, 10**30), ("pause", 10**9, 10**10), ("pause", 9, 3))
    result = corrected(vcg.Corrections(added_episodes=spans, marked_strips=((-9, -1),)))
    assert (listed(result)[4:], result.marked_strips) == ([("atrial_flutter", 120, 128.2)], ())
    for kind, end in (("pause", 5), ("nap", 900)):
        with pytest.raises(vcg.VcgError, match=r"after it starts|`kind`"):
            rhythm.add_episode(NONE, kind, 5, end)


def test_they_are_stored_as_version_2_and_merge_with_those_of_another_window(tmp_path):
    ours = rhythm.mark_strip(rhythm.relabel_episode(NONE, AF, "atrial_flutter"), 5, 900)
    merged, replaced = merge_corrections(NONE, ours, rhythm.reject_episode(NONE, RUN))
    vcg.save_corrections(tmp_path, "a", merged)
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 2
    kinds = [each.kind for each in corrected(vcg.load_corrections(tmp_path, "a")).episodes]
    assert (kinds, replaced) == (["pause", "pause", "atrial_flutter"], False)
    assert vcg.apply_corrections(MADE[1], merged) is MADE[1]
