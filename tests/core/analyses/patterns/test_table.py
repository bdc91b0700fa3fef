import csv
from dataclasses import replace

import numpy as np
import pytest
from dtaidistance import dtw_ndim

from core.analyses.made_loops import beats_of, everything, line, twisted, walks, with_gap
from vcg_core.analyses import hea
from vcg_core.analyses.patterns.table import (
    COLUMNS,
    COLUMNS_3D,
    columns_2d,
    filter_thesis_band,
    sample_table,
)
from vcg_core.io.sample_table import write_sample_table
from vcg_core.model.errors import CancelledError, LeadError, SelectionError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import Selection, Window

HEADER = (
    "Pacient_n;Sample_n;Beat;Deviation_2D;Deviation_3D;Distance_3D;X0;Y0;Z0;n_vector_normal;"
    "n_vector_zenith;DTW_start_point_3D;DTW_count_3D;DTW_start_point_2D;DTW_count_2D;X-5;Y-5;Z-5;"
    "X-4;Y-4;Z-4;X-3;Y-3;Z-3;X-2;Y-2;Z-2;X-1;Y-1;Z-1;X+1;Y+1;Z+1;X+2;Y+2;Z+2;X+3;Y+3;Z+3;X+4;Y+4;"
    "Z+4;X+5;Y+5;Z+5"
)
LOOPS = twisted(80) + 0.1 * walks(1, 4, 80, 3)
MEAN = LOOPS.mean(axis=0)
BEATS = beats_of(LOOPS, median=MEAN)
CHOSEN = Selection((2, 4), Window(20, 60))


def written(path, *tables):
    write_sample_table(path, tables)
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter=";"))


def test_the_file_has_the_thesis_columns_in_microvolts_counted_from_one(tmp_path):
    path = tmp_path / "table.csv"
    rows = written(path, sample_table(BEATS, CHOSEN), sample_table(BEATS, CHOSEN, patient=2))
    assert path.read_text().splitlines()[0] == HEADER
    assert len(rows) == 160
    counts = [[rows[at][name] for name in COLUMNS[:3]] for at in (0, 79, 80)]
    assert counts == [["1", "1", "2"], ["1", "40", "4"], ["2", "1", "2"]]
    assert float(rows[0]["Distance_3D"]) == 0
    loop_uv, mean_uv = 1000 * LOOPS[3], 1000 * MEAN
    expected = {
        "Y0": loop_uv[22, 1],
        "X-5": loop_uv[17, 0],  # read on past the window's start
        "Z+3": loop_uv[25, 2],
        "Deviation_2D": abs(loop_uv[22, 0] - mean_uv[22, 0]),
        "Deviation_3D": np.linalg.norm(loop_uv[22] - mean_uv[22]),
        "Distance_3D": np.linalg.norm(loop_uv[22] - loop_uv[21]),
    }
    assert {name: float(rows[42][name]) for name in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("suffix", "axes"), [("3D", [0, 1, 2]), ("2D", [2])])
def test_dtw_columns_follow_an_independent_path(suffix, axes):
    columns = sample_table(BEATS, CHOSEN, "z").columns
    path = dtw_ndim.warping_path(LOOPS[3, 20:60][:, axes], MEAN[20:60, axes])
    matched = [[other + 1 for own, other in path if own == sample] for sample in range(40)]
    assert columns[f"DTW_start_point_{suffix}"][1].tolist() == [each[0] for each in matched]
    assert columns[f"DTW_count_{suffix}"][1].tolist() == list(map(len, matched))
    assert max(map(len, matched)) > 1


def test_the_angles_are_cart2sph_of_the_hea_normals():
    columns = sample_table(BEATS, CHOSEN).columns
    azimuth, elevation = columns["n_vector_normal"], columns["n_vector_zenith"]
    sph2cart = np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth)
    normal = np.stack([*sph2cart, np.sin(elevation)], axis=-1)
    assert normal == pytest.approx(hea.run(BEATS, CHOSEN).normal, abs=1e-6)


@pytest.mark.parametrize("window", [Window(0, 80), Window(0, 1), Window(78, 80)])
def test_past_the_ends_of_a_beat_its_last_sample_stands_in(window):
    table = sample_table(BEATS, Selection((1, 2), window))
    samples = np.arange(80)[window.samples(1000)]
    assert table.columns["X-5"] == pytest.approx(1000 * LOOPS[:2, np.maximum(samples - 5, 0), 0])
    assert table.columns["Z+5"] == pytest.approx(1000 * LOOPS[:2, np.minimum(samples + 5, 79), 2])
    assert np.isfinite(table.matrix()).all() == (len(samples) == 80)  # two points fix no plane


def test_the_two_sets_of_columns_share_only_counts_and_the_lead():
    assert len(COLUMNS_3D) == 41
    assert "Pacient_n" not in COLUMNS_3D
    assert not [name for name in columns_2d("Y") if name[0] in "XZn" or "3D" in name]
    assert len(columns_2d("Y")) == 16


def test_gaps_lines_and_averages_are_explained(tmp_path):
    beats = beats_of([twisted(), with_gap(twisted()), line()])
    table = sample_table(beats, Selection(("median", 1, 2, 3), Window(0, 120)))
    assert table.beats == (1, 3)
    for words, warning in zip(("beat 2", "median", "beat 3"), table.warnings, strict=True):
        assert words in warning
    assert written(tmp_path / "t.csv", table)[-1]["n_vector_normal"] == ""
    with pytest.raises(SelectionError, match="single beats"):
        sample_table(beats, Selection(("median",), Window(0, 120)))
    with pytest.raises(LeadError, match="V9"):
        sample_table(beats, everything(beats), "V9")


def test_one_lead_fills_the_2d_columns_and_leaves_the_rest_empty(tmp_path):
    beats = beats_of(LOOPS[..., :1], median=MEAN[:, :1], leads=("V5",))
    table = sample_table(beats, CHOSEN)
    assert "lead V5" in table.warnings[0]
    names = columns_2d("X")
    assert table.matrix(names) == pytest.approx(sample_table(BEATS, CHOSEN).matrix(names))
    row = written(tmp_path / "t.csv", table)[0]
    assert {name for name, cell in row.items() if cell} == {"Pacient_n", *names}


def test_the_thesis_band_keeps_7_hz_and_drops_100_hz_and_the_level():
    phase = 2 * np.pi * np.arange(1500)[:, None] / 1000 * np.ones(3)
    beats = beats_of([2 + np.sin(7 * phase) + np.sin(100 * phase)] * 2)
    filtered = filter_thesis_band(replace(beats, offset_mv=np.ones((2, 3))), None)
    for beat in (1, "mean"):
        kept_mv = filtered.cut([beat])[0, 500:1000]
        assert kept_mv == pytest.approx(np.sin(7 * phase)[500:1000], abs=0.04)


def test_a_cancelled_export_leaves_the_old_file(tmp_path):
    (path := tmp_path / "table.csv").write_text("old")
    progress = Progress(lambda _: progress.cancel())
    with pytest.raises(CancelledError):
        write_sample_table(path, [sample_table(BEATS, CHOSEN)], progress)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]
