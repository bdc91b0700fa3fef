import subprocess
import sys

import pytest

# A fresh interpreter, since other tests have already imported the heavy libraries.
CHECK = """
import importlib, inspect, pkgutil, sys
package = importlib.import_module(sys.argv[1])
for module in pkgutil.iter_modules(package.__path__):
    importlib.import_module(f"{package.__name__}.{module.name}")
print([name for name in package.__all__ if inspect.ismodule(getattr(package, name))])
print([name for name in ("sklearn", "scipy.signal", "pywt") if name in sys.modules])
"""


@pytest.mark.parametrize("name", ["patterns", "waves", "hf", "anomalies"])
def test_no_submodule_hides_a_public_name_or_imports_a_heavy_library(name):
    command = [sys.executable, "-c", CHECK, f"vcg_core.analyses.{name}"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert output.splitlines() == ["[]", "[]"]
