import numpy as np
import pytest

from annotating import annotate
from vcg_core.io.wave_marks import annotation_file, read_marks
from vcg_core.io.writing import write
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Recording

RECORDING = Recording(np.sin(np.arange(5000) / 9)[:, None], 500, ("aVF",))


@pytest.fixture
def record(tmp_path):
    write(RECORDING, tmp_path / "one.hea")
    return tmp_path / "one.hea"


def spans(path):
    return [(mark.start, mark.end, mark.wave) for mark in read_marks(path, RECORDING, "aVF")]


def test_bounded_waves_and_the_rests_between_them_become_marks(record):
    samples = [100, 120, 150, 180, 200, 230, 232, 300, 320, 380, 3000, 3020, 3050]
    assert spans(annotate(record, "avf", "(p)(N)(tt)(V)", samples)) == [
        (100, 150, "p_t"),
        (151, 179, "nothing"),
        (180, 230, "qrs"),
        (232, 380, "p_t"),
        (3000, 3050, "qrs"),
    ]


@pytest.mark.parametrize("middle", ["t", "(t", "(u)", "N)", "+"])
def test_no_rest_lies_over_a_wave_without_bounds(record, middle):
    samples = [10, 30, 50, *range(150, 150 + len(middle)), 300, 320, 340]
    found = spans(annotate(record, "avf", f"(N){middle}(N)", samples))
    assert found == [(10, 50, "qrs"), (300, 340, "qrs")]


def test_a_t_wave_without_an_onset_gets_one_and_the_files_clock_counts(record):
    path = annotate(record, "man", "(N)t)", [5, 15, 25, 100, 125], fs_hz=250)
    assert spans(path) == [(10, 50, "qrs"), (51, 134, "nothing"), (135, 250, "p_t")]


def test_the_leads_own_file_comes_before_atr(record):
    for wrong in (None, "../x", "a" * 300):
        with pytest.raises(ReadError, match="no annotation file"):
            annotation_file(record, "aVF", wrong)
    general = annotate(record, "atr", "N", [9])
    assert annotation_file(record, "aVF") == general
    own = annotate(record, "avf", "N", [9])
    assert annotation_file(record.with_suffix(".dat"), "aVF") == own
    assert annotation_file(record, "aVF", ".atr") == general


def test_files_without_bounds_or_cut_short_are_refused(record):
    with pytest.raises(ReadError, match="no wave's onset and end"):
        spans(annotate(record, "atr", "NNV", [9, 400, 800]))
    path = annotate(record, "avf", "(N)", [10, 30, 50])
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(ReadError, match="damaged"):
        spans(path)
