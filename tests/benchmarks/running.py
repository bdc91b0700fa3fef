"""Finds the speed benchmarks, and runs each in a process of its own.

A speed benchmark is a module of this folder that defines `ratios()`. It sets `NEEDS_SCREEN = True`
if it opens a window. If it raises `Skipped`, or imports a comparison library that is not
installed, its remaining rows are skipped.
"""

import argparse
import ast
import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path

from benchmarks.ratios import Ratio, Skipped, show

FOLDER = Path(__file__).parent
PEERS = ("neurokit2", "sleepecg", "dtaidistance")
ONE_THREAD = {f"{each}_NUM_THREADS": "1" for each in ("OMP", "OPENBLAS", "MKL")}


@dataclass
class Outcome:
    ratios: list[Ratio] = field(default_factory=list)
    skipped: str = ""
    failed: str = ""


def find(folder):
    """Return whether each benchmark needs a screen, by name; nothing is imported."""
    found = {}
    for path in sorted(folder.glob("*.py")):
        body = ast.parse(path.read_bytes(), path).body
        if any(isinstance(node, ast.FunctionDef) and node.name == "ratios" for node in body):
            found[path.stem] = "NEEDS_SCREEN = True" in map(ast.unparse, body)
    return found


@contextmanager
def screen():
    """Yield the environment variables that select a screen; start Xvfb if there is none."""
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        yield {}
        return
    if not shutil.which("Xvfb"):
        raise Skipped("there is no screen, and Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    command.append("-noreset")  # otherwise Xvfb refuses a window just after another has closed
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not (number := server.stdout.readline().strip()):
                raise Skipped("there is no screen, and Xvfb did not start")
            yield {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()


def run(folder, name, needs_screen):
    """Run one benchmark, and keep the rows that it gave before any error."""
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.jsonl")
        report.touch()
        command = [sys.executable, "-m", __name__, f"{folder.name}.{name}", report]
        paths = filter(None, [str(folder.parent), os.environ.get("PYTHONPATH")])
        isolation = {"VCG_HOME": str(Path(scratch, "home")), "PYTHONPATH": os.pathsep.join(paths)}
        try:
            with screen() if needs_screen else nullcontext({}) as display:
                variables = os.environ | ONE_THREAD | isolation | display
                # A benchmark's own output goes to stderr, to keep it out of the table.
                done = subprocess.run(command, cwd=FOLDER.parent, env=variables, stdout=2)
        except Skipped as reason:
            return Outcome(skipped=str(reason))
        entries = [json.loads(line) for line in report.read_text().splitlines()]
    outcome = Outcome([Ratio(**entry) for entry in entries if isinstance(entry, dict)])
    outcome.skipped = next((entry for entry in entries if isinstance(entry, str)), "")
    if done.returncode:
        outcome.failed = f"its process ended with status {done.returncode}"
    elif not entries:
        outcome.failed = "it gave no figure"
    return outcome


def report_to(module, path):
    """In the benchmark's process: write a line for each ratio, and one for a reason to skip."""
    sys.excepthook = _stop
    with Path(path).open("w", buffering=1) as report:
        try:
            for ratio in importlib.import_module(module).ratios():
                print(json.dumps(asdict(ratio), default=float), file=report)
        except Skipped as reason:
            print(json.dumps(str(reason)), file=report)
        except ModuleNotFoundError as error:
            if error.name not in PEERS:
                raise
            reason = f"{error.name} is not installed; run `uv sync --group peers`"
            print(json.dumps(reason), file=report)


def _stop(*error):
    """Exit on any exception. Qt only prints those from slots, so a broken window would be timed."""
    sys.__excepthook__(*error)
    os._exit(1)


def main(arguments, description=None, folder=FOLDER):
    found = find(folder)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=description)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"run only: {', '.join(found)}")
    names = list(dict.fromkeys(parser.parse_args(arguments).names or found))
    if unknown := [name for name in names if name not in found]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(found)}")
    print("| Work | Against | Ratio | Target |\n|---|---|---|---|", flush=True)
    outcomes = {}
    for name in names:
        outcomes[name] = run(folder, name, found[name])
        show(outcomes[name].ratios)
    held = [
        ratio.holds
        for outcome in outcomes.values()
        for ratio in outcome.ratios
        if (ratio.maximum, ratio.minimum) != (None, None)
    ]
    print(f"\n{sum(held)} of {len(held)} targets hold.")
    for name, outcome in outcomes.items():
        if outcome.skipped:
            print(f"- Skipped {'the rest of ' if outcome.ratios else ''}{name}: {outcome.skipped}.")
        if outcome.failed:
            print(f"- FAILED {name}: {outcome.failed}.")
    return int(not all(held) or any(outcome.failed for outcome in outcomes.values()))


if __name__ == "__main__":
    report_to(*sys.argv[1:])
