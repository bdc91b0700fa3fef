import pytest

from core.analyses.findings.made_ecgs import ecg
from vcg_app.cli.main import main
from vcg_core import write


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "ecgs").mkdir()
    write(ecg(), folder / "a.hea")
    write(ecg("mi_inferior"), folder / "b.hea")
    return folder


def test_a_folder_gives_a_verdict_with_evidence_for_each_recording(vcg, folder, tmp_path):
    (tmp_path / "empty").mkdir()
    status, (normal, infarct, empty) = vcg("findings", folder, tmp_path / "empty")
    assert (status, "no recording" in empty["error"]) == (1, True)
    assert (normal["verdict"], normal["outside_normal"]) == ("normal", False)
    assert (infarct["verdict"], infarct["outside_normal"]) == ("abnormal", True)
    assert normal["scores"]["normal"] > 0.5 > infarct["scores"]["normal"]
    finding = infarct["findings"][1]
    assert (finding["code"], finding["rule"]["met"]) == ("mi_inferior", True)
    assert finding["evidence"][0].keys() >= {"measure", "value", "limit"}
    _, (everything,) = vcg("findings", folder / "b.hea", "--all")
    first = finding["evidence"][0]
    assert everything["measures"][first["measure"]] == first["value"]


def test_the_text_lists_each_finding_over_its_evidence(folder, capsys):
    assert main(["findings", str(folder / "b.hea")]) == 0
    first, *lines = capsys.readouterr().out.splitlines()
    assert "b.hea: abnormal. Inferior infarct" in first
    at = next(at for at, line in enumerate(lines) if line.startswith("  Inferior infarct ("))
    assert "(limit " in lines[at + 1]
