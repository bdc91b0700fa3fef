import csv

import pytest

from vcg_core.analyses import measure
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.clinical.catalogue import TRIPLES
from vcg_core.io.measure_columns import COLUMNS
from vcg_core.io.measure_tables import Row, cells, write_measures
from vcg_core.model.errors import WriteError
from vcg_core.model.processing import Processing


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_a_mistyped_measure_key_is_an_error_and_nothing_is_written(name, tmp_path):
    rows = [Row(file="a", measures={"hr": 60.0}), Row(file="b", measures={"hrr": 60.0})]
    with pytest.raises(WriteError, match="no measure 'hrr'"):
        write_measures(tmp_path / name, rows)
    assert list(tmp_path.iterdir()) == []


def test_a_failed_file_and_a_missing_measure_leave_their_cells_empty(tmp_path):
    rows = [
        Row(file="measured", measures={"hr": 60.0}),
        Row(file="no rate", measures={"hr": None}),
        Row(file="failed", error="The file is empty."),
    ]
    write_measures(tmp_path / "table.csv", rows)
    with (tmp_path / "table.csv").open(encoding="utf-8", newline="") as file:
        filled = [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(file)]
    assert filled == [
        {"file": "measured", "hr": "60.0"},
        {"file": "no rate"},
        {"file": "failed", "error": "The file is empty."},
    ]


def test_every_measure_of_a_recording_lands_in_its_own_columns():
    recording = example(10)
    measures = measure.run(recording, find_beats(recording), Processing()).measures
    row = dict(zip(COLUMNS, cells(Row(file="example", measures=measures)), strict=True))
    assert {key for key, value in measures.items() if isinstance(value, list)} == set(TRIPLES)
    for key, value in measures.items():
        assert ([row[f"{key}_{axis}"] for axis in "xyz"] if key in TRIPLES else row[key]) == value
