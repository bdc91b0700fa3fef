import re
from pathlib import Path

import pytest

from vcg_app.window.action_table import MANUAL_PAGES, TABS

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


@pytest.mark.parametrize("name", ["patterns", "waves", "anomalies", "high-frequency"])
def test_the_python_example_of_each_mining_method_runs(name, capsys):
    exec(code_of(ROOT / "docs" / "mining" / f"{name}.md"), {})
    assert re.search(r"\d", capsys.readouterr().out)


def test_every_tab_has_its_page_in_the_manual():
    assert set(TABS) < set(MANUAL_PAGES)
    for target in MANUAL_PAGES.values():
        page, _, anchor = target.partition("#")
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        headings = [one.lower().replace(" ", "-") for one in re.findall(r"^#+ (.*)", text, re.M)]
        assert anchor in ("", *headings), target


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
