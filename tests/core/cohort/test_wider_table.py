import numpy as np
import pytest

import vcg_core as vcg
from vcg_core.beats.synthetic import simulate
from vcg_core.cohort import Options
from vcg_core.cohort.extra_columns import GROUPS, extra_columns


@pytest.fixture(scope="module")
def made():
    return simulate(10, fs_hz=250)


@pytest.fixture(scope="module")
def record(made, tmp_path_factory):
    path = tmp_path_factory.mktemp("wide") / "ecg.hea"
    vcg.write(made.recording, path)
    return path


def measured(record, **options):
    (outcome,) = vcg.measure_cohort([str(record)], Options(**options))
    return outcome


@pytest.fixture(scope="module")
def wide(record):
    return measured(record, columns=tuple(GROUPS), per_beat=True)


def test_each_group_of_columns_holds_what_its_own_analysis_gives(wide, record):
    from vcg_core.analyses import findings, rhythm

    recording = vcg.read(record)
    beats, extra = vcg.find_beats(recording), wide.extra
    assert list(extra) == list(extra_columns(tuple(GROUPS)))
    surface = vcg.surface.run(beats, vcg.select(beats, "median", "t"))
    assert extra["geometry_t_surface_r_squared"] == surface.r_squared[0]
    assert extra["findings_verdict"] == findings.run(recording, beats).verdict
    assert extra["rhythm_hr_mean"] == rhythm.run(recording, beats).summary.heart_rate.mean
    by_kors = measured(record, transform="kors").measures["qrst_angle_area"]
    assert extra["kors_qrst_angle_area"] == pytest.approx(by_kors, abs=0.1)


def test_each_beat_is_measured_at_its_own_markers(wide, made):
    rows = {key: np.array(column) for key, column in wide.beats.items()}
    assert rows["kind"].tolist() == made.kind.tolist()
    assert rows["rr_int"][0] is None
    assert rows["rr_int"][1:] == pytest.approx(np.diff(made.sample) * 4, abs=20)
    normal = rows["kind"] == "normal"
    for key in ("qt_int", "qrst_angle_area", "q_peak_mag"):
        usual = np.median([value for value in rows[key][normal] if value is not None])
        assert usual == pytest.approx(wide.measures[key], rel=0.1)
    assert rows["qrs_int"][rows["kind"] == "ventricular"].min() > rows["qrs_int"][normal].max()


def test_the_resampled_loop_has_the_median_beats_peaks(wide):
    sizes_mv = np.linalg.norm(wide.loop_mv, axis=1)
    assert sizes_mv[:60].max() == pytest.approx(wide.measures["q_peak_mag"], rel=0.02)
    assert sizes_mv[70:].max() == pytest.approx(wide.measures["t_peak_mag"], rel=0.02)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # wfdb's use of pandas
def test_markers_come_from_annotations_and_a_hand_correction_still_wins(record, made, tmp_path):
    import wfdb

    def annotate(t_end):
        samples = (made.sample[1:-1, None] + (-12, 0, 18, 70, t_end)).ravel()
        symbols = list("(N)t)" * (len(samples) // 5))
        wfdb.wrann("ecg", "man", samples, symbols, write_dir=str(record.parent))
        return Options(markers="man").task(str(record)).stamp

    assert annotate(90) != annotate(98)  # so that a resumed run measures again
    found = measured(record, markers="man")
    assert [found.measures[key] for key in ("qrs_int", "qt_int", "pr_int")] == [120, 440, None]
    assert found.corrections == 0
    moved = vcg.Corrections(markers=((None, "t_off", 860.0),))
    vcg.save_corrections(tmp_path, vcg.checksum(record), moved)
    assert measured(record, markers="man", corrections=tmp_path).measures["qt_int"] < 425
    assert "no WFDB annotation file that ends in .q1c" in measured(record, markers="q1c").error


def test_a_given_age_decides_the_findings_limits(record):
    child = measured(record, columns=("findings",), people={str(record): vcg.Subject(age_years=6)})
    assert (child.age_years, child.extra["findings_lvh"]) == (6, None)
