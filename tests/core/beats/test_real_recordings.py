import json

import numpy as np
import pytest

from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read


@pytest.fixture(scope="module")
def reference(data_folder):
    return json.loads((data_folder / "reference" / "braveheart.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_the_median_beat_agrees_with_braveheart_and_the_ge_machine(data_folder, reference, name):
    beats = find_beats(read(data_folder / "formats" / "muse" / f"{name}.xml"))
    case, machine = (
        reference["cases"][f"{name}_default"],
        reference["ge_muse_machine_measurements"][name],
    )
    theirs = case["vcg"]
    assert beats.sample[beats.dominant] + 1 == pytest.approx(case["beats"]["r_peak"], abs=3)
    (median_mv,) = beats.cut(["median"])
    size_mv = np.linalg.norm(median_mv, axis=1)

    def gradient(onset, end):
        return np.trapezoid(median_mv[int(onset) : int(end) + 1], dx=2, axis=0)

    wanted = [theirs[f"svg_{axis}"] for axis in "xyz"]
    shift = size_mv.argmax() - case["median_beat"]["r_peak"]
    bounds = [shift + case["median_beat"][marker] for marker in ("qrs_on", "t_end")]
    assert gradient(*bounds) == pytest.approx(wanted, abs=0.1)
    assert size_mv.max() == pytest.approx(theirs["q_peak_mag"], abs=0.01)

    p_on, _, qrs_on, qrs_off, _, t_off = beats.average.markers
    assert gradient(qrs_on, t_off) == pytest.approx(wanted, abs=4)
    assert 2 * (qrs_on - p_on) == pytest.approx(machine["PRInterval"], abs=20)
    assert 2 * (qrs_off - qrs_on) == pytest.approx(machine["QRSDuration"], abs=12)
    assert 2 * (t_off - qrs_on) == pytest.approx(machine["QTInterval"], abs=25)


def test_r_peaks_of_a_paced_recording_are_braveheart_s(data_folder, reference):
    beats = find_beats(read(data_folder / "formats" / "muse" / "example4.xml"))
    wanted = reference["cases"]["example4_paced"]["kept_r_peaks"]
    assert beats.sample[: len(wanted)] + 1 == pytest.approx(wanted, abs=2)
    assert set(beats.kind) == {"paced"}


@pytest.mark.parametrize("name", ["healthy_v5.mat", "infarction_v73.mat"])
def test_the_thesis_s_beat_arrays_keep_their_layout(data_folder, name):
    array = read(data_folder / "beats" / name)
    beats = find_beats(array)
    assert (len(beats), beats.peak_index) == (array.n_samples // 1500, 500)
    assert np.all((beats.markers[:, 2] < beats.sample) & (beats.sample < beats.markers[:, 3]))


@pytest.mark.parametrize("name", ["00017_hr", "00018_hr", "00020_hr", "00023_hr", "00034_hr"])
def test_flutter_that_no_model_has_seen_has_no_p_wave(data_folder, name):
    beats = find_beats(read(data_folder / "ptb-xl" / f"{name}.hea"))
    assert beats.markers_ms("median")["p_on"] is None
