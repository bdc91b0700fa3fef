from dataclasses import replace

import pytest

from core.analyses.rhythm.made_rhythms import recording_of, signal_of
from vcg_app.cli.main import main
from vcg_app.state.folders import corrections_folder
from vcg_app.state.loader import open_path
from vcg_app.state.workspace_file import save_workspace
from vcg_core import Corrections, checksum, save_corrections, write


@pytest.fixture
def file(tmp_path):
    write(recording_of(signal_of([1.0] * 20 + [3.0] + [1.0] * 20)[0]), tmp_path / "pause.hea")
    return tmp_path / "pause.hea"


def test_the_verb_gives_episodes_counts_rates_and_variability(vcg, file):
    status, (found,) = vcg("rhythm", file)
    (pause,) = found["episodes"]
    assert (status, pause["kind"], found["longest_pause"]) == (0, "pause", pause)
    assert (pause["start"], pause["end"]) == pytest.approx((5150, 5900), abs=2)
    assert (found["counts"]["normal"], found["af_burden"], found["refusal"]) == (42, 0, None)
    assert found["heart_rate"]["mean"] == pytest.approx(60 * 41 / 43, abs=0.1)
    assert found["hrv"]["sdnn_ms"] < 3
    assert found["hrv"]["sdann_ms"] is None
    assert "5 min" in found["hrv_reasons"]["sdann_ms"]
    assert vcg("rhythm", file, "--pause", "3.5")[1][0]["episodes"] == []


def test_the_text_says_what_happened_and_when(file, capsys):
    assert main(["rhythm", str(file)]) == 0
    assert "1 pause: 3.0 s at 0:00:20." in capsys.readouterr().out


def test_saved_corrections_and_a_workspace_are_honoured(vcg, file, tmp_path):
    rejected = Corrections(rejected_episodes=(("pause", 5150, 5900),))
    save_corrections(corrections_folder(), checksum(file), rejected)
    assert vcg("rhythm", file)[1][0]["episodes"] == []
    assert len(vcg("rhythm", file, "--no-corrections")[1][0]["episodes"]) == 1
    opened = open_path(file, for_window=True)
    workspace = replace(
        opened.workspace,
        corrections=Corrections(added_episodes=(("atrial_flutter", 100, 2000),)),
        parameters={"rhythm": {"pause_s": 4.0}},
    )
    save_workspace(tmp_path / "a.vcgw", workspace, opened.document.beats)
    (episode,) = vcg("rhythm", tmp_path / "a.vcgw")[1][0]["episodes"]
    assert (episode["kind"], episode["added"]) == ("atrial_flutter", True)


def test_a_flat_line_has_null_figures_and_says_why(vcg, tmp_path):
    samples_mv = signal_of([1.0] * 9)[0]
    samples_mv[5:] = 0
    write(recording_of(samples_mv), tmp_path / "flat.hea")
    _, (found,) = vcg("rhythm", tmp_path / "flat.hea")
    assert (found["heart_rate"]["mean"], found["af_burden"]) == (None, None)
    assert found["summary"] == [found["refusal"]] == found["warnings"][:1]


def test_a_wrong_limit_exits_with_2(file):
    with pytest.raises(SystemExit, match="2"):
        main(["rhythm", str(file), "--bradycardia", "120"])
