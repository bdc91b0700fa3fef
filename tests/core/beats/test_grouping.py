from dataclasses import replace

import numpy as np
import pytest

from vcg_core.beats.finding import find_beats
from vcg_core.beats.grouping import shape_groups
from vcg_core.beats.synthetic import example
from vcg_core.io.registry import read
from vcg_core.model.recording import Recording


@pytest.fixture(scope="module")
def beats():
    return find_beats(example(80, fs_hz=250))


def test_each_shape_is_a_group_with_its_median(beats):
    normal, ventricular = shape_groups(beats)
    assert (normal.kind, ventricular.kind) == ("normal", "ventricular")
    np.testing.assert_array_equal(
        ventricular.numbers - 1, np.flatnonzero(beats.kind == "ventricular")
    )
    assert len(normal.numbers) + len(ventricular.numbers) == len(beats)
    cut_mv = beats.cut(ventricular.numbers.tolist(), None, beats.signals.leads)
    np.testing.assert_allclose(ventricular.median_mv, np.median(cut_mv, axis=0), atol=1e-12)


def test_too_many_shapes_are_merged_without_mixing_them(beats):
    wide = beats.kind == "ventricular"
    split = np.where(wide, 100, np.arange(len(beats)) % 23)
    split[1] = 200
    # With one kind for all, only the shape can keep them apart.
    groups = shape_groups(replace(beats, shape=split, kind=np.full(len(beats), "normal")))
    sizes = [len(group.numbers) for group in groups]
    assert sizes == sorted(sizes, reverse=True)
    assert (len(groups), sum(sizes)) == (11, len(beats))
    assert all(len(set(wide[group.numbers - 1])) == 1 for group in groups)


def test_a_beat_like_no_other_goes_to_the_rest(beats):
    sample, shape = beats.sample.copy(), beats.shape.copy()
    sample[3], shape[3] = sample[3] + 110, 99
    *common, rest = shape_groups(replace(beats, sample=sample, shape=shape))
    assert (rest.is_rest, rest.numbers.tolist()) == (True, [4])
    assert not any(group.is_rest for group in common)


def test_no_beats_give_no_groups():
    assert shape_groups(find_beats(Recording(np.zeros((900, 1)), 250, ("II",)))) == ()


def test_the_groups_of_a_real_record_follow_its_labels(data_folder):
    found = find_beats(read(data_folder / "mitdb" / "106.hea"))
    wide = np.array(found.stored_class) == "V"
    *common, rest = shape_groups(found)
    shares = [wide[group.numbers - 1].mean() for group in common]
    assert all(share < 0.02 or share > 0.98 for share in shares)
    assert len(rest.numbers) < 0.02 * len(found)
