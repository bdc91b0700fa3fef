"""The benchmarks and training scripts are too slow for CI, so at least their names are checked."""

import ast
import inspect
from importlib import import_module
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SCRIPTS = [
    *sorted(TESTS.glob("benchmarks/*.py")),
    *sorted(TESTS.glob("training/*.py")),
    TESTS.parent / "docs" / "make_pictures.py",
]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_every_name_that_a_script_takes_from_the_product_exists(script):
    nodes, imported = list(ast.walk(ast.parse(script.read_text(encoding="utf-8")))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("vcg_"):
            exec(ast.unparse(node), imported)
        elif isinstance(node, ast.Import) and node.names[0].name.startswith("vcg_"):
            imported[node.names[0].asname or node.names[0].name] = import_module(node.names[0].name)
    missing = [
        f"{node.value.id}.{node.attr}"
        for node in nodes
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name)
        if inspect.ismodule(module := imported.get(node.value.id))
        and not hasattr(module, node.attr)
    ]
    assert missing == []
