"""Floors on public ECGs. These were fitted on, so they only guard against a change that breaks."""

import pytest

from benchmarks import findings_accuracy, labelled_ecgs
from vcg_core import find_beats, findings, read


def test_labelled_ecgs_are_read_as_their_cardiologists_read_them(data_folder, monkeypatch):
    monkeypatch.setattr(labelled_ecgs, "DATA", data_folder)
    ecgs = labelled_ecgs.labelled_ecgs(folders=("ptb-xl-100hz",), step=5)
    readings = [(e, findings.run(e.recording, e.beats, measured=e.measured)) for e in ecgs]
    assert all(finding.evidence for _, result in readings for finding in result.findings)
    for title, floor in (
        ("Verdict normal", 0.9),
        ("Fascicular block", 0.9),
        ("Inferior infarct", 0.9),
        ("Anterior infarct", 0.9),
        ("Left ventricular hypertrophy", 0.88),
        ("ST-T abnormality", 0.85),
    ):
        truth, said, scores, _ = findings_accuracy.scored(readings, *findings_accuracy.MAIN[title])
        assert findings_accuracy.auroc(truth, scores) >= floor, title
        assert said[truth].mean() >= 0.5, title
        assert said[~truth].mean() <= 0.15, title


def test_ludb_states_no_scale_so_its_voltages_are_withheld(data_folder):
    recording = read(data_folder / "ludb" / "23.hea")
    result = findings.run(recording, find_beats(recording))
    assert "rbbb" in {finding.code for finding in result.findings}
    assert result.scores["lvh"] is None


@pytest.mark.parametrize(
    ("file", "is_blocked"), [("ptb-xl-100hz/00959_lr.hea", True), ("chapman/JS00961.hea", False)]
)
def test_complete_block_is_told_from_a_slow_rhythm_with_artefact(data_folder, file, is_blocked):
    recording = read(data_folder / file)
    codes = {finding.code for finding in findings.run(recording, find_beats(recording)).findings}
    assert ("av_block_high" in codes) == is_blocked
