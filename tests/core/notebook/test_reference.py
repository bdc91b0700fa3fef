import re
import runpy
import tomllib
from pathlib import Path

import pytest

import vcg_core as vcg

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["reference"]()


def test_the_reference_is_current(reference):
    is_current = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == reference
    assert is_current, "run: python docs/make_reference.py"


def test_every_public_name_and_every_field_is_described(reference):
    assert set(vcg.__all__) <= set(re.findall(r"^###? (\w+)$", reference, re.M))
    assert re.findall(r"^\| (`.*?`) \|.* \|  \|$", reference, re.M) == []


def test_every_class_that_holds_arrays_has_a_short_form(reference):
    classes = reference.split("\n### ")
    with_arrays = [one for one in classes if re.search(r"\| `(Floats|Ints|Bools)", one)]
    assert len(with_arrays) > 30
    assert [one.split()[0] for one in with_arrays if "\nTables: " not in one] == []


def test_the_package_and_the_citation_give_the_projects_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert vcg.__version__ == project["version"]
    assert f"\nversion: {vcg.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
