import csv
import re
from pathlib import Path

import numpy as np
import pytest

import vcg_core as vcg
from vcg_app.registry import FEATURES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ANALYSES = ROOT / "docs" / "analyses"


def code_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))


@pytest.mark.parametrize("name", ["plane", "hea", "surface", "peaks", "dtw"])
def test_the_python_example_of_each_analysis_runs(name, capsys):
    exec(code_of(ANALYSES / "README.md") + code_of(ANALYSES / f"{name}.md"), {})
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert "nan" not in printed


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Work in a folder with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    names = ["study/a.hea", "study/b.hea", "c.hea", "d.hea", "new.hea"]
    for seed, name in enumerate(names):
        vcg.write(vcg.example(10, seed=seed), name)
    labels = ["healthy", "healthy", "ill", "ill"]
    rows = [f"{names[at]},{at},{label}\n" for at, label in enumerate(labels)]
    Path("labels.csv").write_text("".join(["file,patient,label\n", *rows]), encoding="utf-8")
    vcg.write(vcg.example(61), "day.hea")
    np.savetxt("samples.csv", vcg.example(10, fs_hz=500).samples_mv, delimiter=",")


@pytest.mark.parametrize(
    "page",
    [
        *(f"mining/{name}" for name in ("patterns", "waves", "anomalies", "high-frequency")),
        *("beats", "rhythm", "measures", "findings", "formats", "long-recordings"),
    ],
)
def test_the_python_examples_of_a_page_run(page, files, capsys):
    exec(code_of(ROOT / "docs" / f"{page}.md"), {})
    assert re.search(r"\d", capsys.readouterr().out)


def test_the_cohort_example_writes_a_row_for_each_recording(files):
    exec(code_of(ROOT / "docs" / "cohorts.md"), {})
    with Path("study.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = [(Path(row["file"]).name, row["error"]) for row in csv.DictReader(table)]
    assert rows == [("a.hea", ""), ("b.hea", "")]


def test_every_tab_has_its_page_in_the_manual():
    for target in (*(entry.manual for entry in FEATURES.values()), "cohorts.md#in-the-window"):
        page, _, anchor = target.partition("#")
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        headings = [one.lower().replace(" ", "-") for one in re.findall(r"^#+ (.*)", text, re.M)]
        assert anchor in ("", *headings), target


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_and_the_readme_link_to_every_topic():
    docs = ROOT / "docs"
    topics = {*docs.glob("*.md"), *docs.glob("*/README.md")} - {docs / "README.md"}
    for page in (ROOT / "README.md", docs / "README.md"):
        links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
        assert topics - {page.parent / link for link in links} == set(), page
