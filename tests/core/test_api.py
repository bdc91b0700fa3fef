import ast
import inspect
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest

import vcg_core

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.S)
TOP_LEVEL, OTHER_MODULES = PAGE.split("## Other public modules")
ENTRIES = re.findall(r"^\| `([\w.]+)(?:\((.*?)\))?` \|", TOP_LEVEL, re.M)
MODULE_ROWS = re.findall(r"^\| `(vcg_core[\w.]+)` \| (.*?) \|", OTHER_MODULES, re.M)


def modules_after(code):
    script = f"import sys; before = set(sys.modules); {code}; print(*set(sys.modules) - before)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    return set(done.stdout.decode().split())


def test_importing_the_package_imports_nothing_else():
    assert modules_after("import vcg_core") == {"vcg_core"}


def test_no_public_name_brings_qt_or_the_application():
    packages = {name.partition(".")[0] for name in modules_after("from vcg_core import *")}
    assert "numpy" in packages
    assert not packages & {"PySide6", "pyqtgraph", "OpenGL", "vcg_app", "pandas", "matplotlib"}


def test_type_checkers_see_what_a_program_gets():
    declared = {
        alias.name: node.module
        for node in ast.walk(ast.parse(inspect.getsource(vcg_core)))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert sorted(declared) == sorted(vcg_core.__all__) == dir(vcg_core)
    for name, module in declared.items():
        assert getattr(vcg_core, name) is getattr(import_module(module), name)


def test_no_public_name_hides_a_subpackage():
    subpackages = {path.stem for path in Path(vcg_core.__file__).parent.iterdir()}
    assert subpackages & set(vcg_core.__all__) == {"plot"}  # which is that module itself


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'raed'"):
        vcg_core.raed  # noqa: B018


def test_the_page_lists_exactly_the_public_names():
    assert {name.partition(".")[0] for name, _ in ENTRIES} == set(vcg_core.__all__)


@pytest.mark.parametrize(("name", "listed"), [entry for entry in ENTRIES if entry[1]])
def test_the_page_gives_the_real_arguments(name, listed):
    real = inspect.signature(reduce(getattr, name.split("."), vcg_core)).parameters
    by_position, _, by_name = (re.findall(r"\w+", part) for part in listed.partition("*"))
    positional = [key for key, one in real.items() if one.kind != one.KEYWORD_ONLY]
    assert by_position == positional[: len(by_position)]
    required = {key for key, one in real.items() if one.default is one.empty} - {"style"}
    assert required <= {*by_position, *by_name} <= set(real)


def test_every_name_listed_under_a_module_is_there():
    listed = [(module, name) for module, row in MODULE_ROWS for name in re.findall(r"\w+", row)]
    assert ("vcg_core.cohort", "Journal") in listed
    for module, name in listed:
        imported = {}
        exec(f"from {module} import {name}", imported)
        if name in vcg_core.__all__:
            assert imported[name] is getattr(vcg_core, name)


def test_the_examples_run_in_order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    vcg_core.write(vcg_core.example(10), "ecg.hea")
    assert len([line for line in EXAMPLES[0].splitlines() if line]) == 5
    names = {}
    for code in EXAMPLES:
        exec(code, names)
        printed = capsys.readouterr().out
        assert re.search(r"\d", printed), code
        assert not re.search(r"\b(nan|None)\b", printed), code
    found, corrected = (names[key].markers_ms("median") for key in ("beats", "corrected"))
    assert corrected["t_off"] == pytest.approx(found["t_off"] + 20)
