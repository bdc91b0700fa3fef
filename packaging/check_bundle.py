"""Tries the built bundle as someone without Python would, and leaves what it wrote to be looked at.

A copy of the bundle runs outside the checkout, with no Python on its PATH and a new home folder:
every verb, and on Linux the real window, driven by keys on a virtual screen.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import start
from bundle import DIST, MAC_APPLICATION, NAME

_PATIENCE_S = 300
_CORE_COUNTERS = ("lscpu", "sysctl", "powershell")  # joblib asks these, so they stay on the PATH
_SCREEN = "1366x768"
_SUBJECTS = "file,group\nstudy/one.hea,a\nstudy/two.edf,a\nthree.hea,b\nfour.hea,b\n"
# In order, since later calls read what earlier ones wrote. Every verb must be among them.
CALLS = """
example -o study/one.hea --seconds 30
example -o study/two.edf --seconds 10
example -o three.hea --seconds 12
example -o four.hea --seconds 14
convert study/two.edf -o two.csv
convert study/one.hea -o beats.mat
info study/one.hea study/two.edf two.csv beats.mat
beats study/one.hea
measure study --jobs 2 -o measures.xlsx
findings study/two.edf
rhythm study/one.hea
study subjects.csv --group group -o result
compare study/one.hea study/two.edf
analyze plane study/two.edf
analyze hea study/two.edf
analyze surface study/two.edf
analyze peaks study/one.hea
analyze dtw study/two.edf
features study/two.edf -o features.csv
patterns study/two.edf --clusters 3
anomalies study/one.hea
waves train study/two.edf --lead II --delineation -o waves.json
waves detect study/two.edf --lead II --model waves.json
hf features study/one.hea --lead II
snapshot study/two.edf -o loops.png
snapshot study/two.edf -o loops.svg
animate study/two.edf -o loops.mp4 --size 640x360 --seconds 1
animate study/two.edf -o loops.gif --size 320x180 --seconds 0.2
animate study/two.edf -o loops.webm --size 320x180 --seconds 0.2
report study/two.edf -o report.pdf
"""


class Trial:
    """A copy of the bundle, and a user who has nothing else."""

    def __init__(self, bundle: Path, folder: Path) -> None:
        self.folder = folder
        self.bundle = shutil.copytree(bundle, folder / "Prögram files" / bundle.name, symlinks=True)
        self.vcg = self._program("vcg", "vcg.exe")
        self.ffmpeg = self._program("ffmpeg-*")
        self.environment = {"PATH": str(folder / "bin"), "LANG": "C.UTF-8"}
        self.environment |= {key: os.environ[key] for key in ("SYSTEMROOT",) if key in os.environ}
        homes = ("HOME", "USERPROFILE", "VCG_HOME", "TEMP")
        self.environment |= dict.fromkeys(homes, str(folder / "home"))
        for name in ("bin", "home", "study"):
            (folder / name).mkdir()
        for program in filter(None, map(shutil.which, _CORE_COUNTERS)):
            if sys.platform == "win32":
                self.environment["PATH"] += f";{Path(program).parent}"
            else:
                (folder / "bin" / Path(program).name).symlink_to(program)

    def run(self, *command: str | Path) -> str:
        """Return a program's output, or end the trial with its complaint."""
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE_S,
            check=False,
        )
        complaint = done.stderr.decode(errors="replace")
        clean = not re.search("Traceback|Warning:|usage:", complaint)
        require(not done.returncode and clean, f"{shlex.join(map(str, command))}\n{complaint}")
        return done.stdout.decode(errors="replace")

    def check_film(self, name: str) -> None:
        """Require frames that differ, and keep the last as a picture."""
        decode = (self.ffmpeg, "-v", "error", "-i", name)
        sums = re.findall(r"\w{32}$", self.run(*decode, "-f", "framemd5", "-"), re.M)
        require(len(set(sums)) > 1, f"{name} shows no motion")
        self.run(*decode, "-update", "1", f"{name}.png")

    def check_report(self, name: str) -> None:
        """Require a whole PDF with a font in it."""
        content = (self.folder / name).read_bytes()
        require(b"/FontFile" in content and b"%%EOF" in content[-20:], f"{name} is incomplete")

    def _program(self, *patterns: str) -> Path:
        found = (path for pattern in patterns for path in self.bundle.rglob(pattern))
        return next(path for path in found if path.is_file())


def main() -> None:
    """Run every check; the first failure ends the script."""
    built = DIST / (MAC_APPLICATION if sys.platform == "darwin" else NAME)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", type=Path, help="further files that must open")
    parser.add_argument("--bundle", type=Path, default=built, help="default: the one in dist/")
    arguments = parser.parse_args()
    require(arguments.bundle.is_dir(), f"there is no {arguments.bundle}; run packaging/bundle.py")
    trial = Trial(arguments.bundle, Path(tempfile.mkdtemp(prefix="vcg-check-")))
    try:
        for name in ("NOTICES.txt", "weights/NOTICE.txt", "docs/pictures/window.png"):
            require(any(trial.bundle.rglob(name)), f"the bundle lacks {name}")
        check_verbs(trial)
        if arguments.recordings:
            trial.run(trial.vcg, "info", *(path.absolute() for path in arguments.recordings))
        if sys.platform == "linux":
            start.install_system_packages(f"{start.WINDOW_PACKAGES} {start.TEST_PACKAGES}".split())
            with virtual_screen() as display:
                check_window(trial, display)
        else:
            print("The window is driven only on Linux; try it by hand.")
    finally:
        shutil.rmtree(trial.bundle.parent)
        print(f"What was written is in {trial.folder}")
    print("The bundle works.")


def check_verbs(trial: Trial) -> None:
    """Run every verb, and measure with and without worker processes."""
    calls = [line.split() for line in CALLS.strip().splitlines()]
    verbs = re.findall(r"^  (\w+)", trial.run(trial.vcg, "--help").partition("verbs (")[2], re.M)
    require(set(verbs) == {call[0] for call in calls}, f"CALLS must cover {', '.join(verbs)}")
    (trial.folder / "subjects.csv").write_text(_SUBJECTS, encoding="utf-8")
    for call in (["--version"], *calls):
        print("vcg", *call, flush=True)
        trial.run(trial.vcg, *call)
    for suffix in ("mp4", "gif", "webm"):
        trial.check_film(f"loops.{suffix}")
    trial.check_report("report.pdf")
    alone, shared = (
        [
            json.loads(line)["measures"]
            for line in trial.run(trial.vcg, "measure", "study", "--json", jobs).splitlines()
        ]
        for jobs in ("--jobs=1", "--jobs=2")
    )
    require(len(alone) == 2 and alone == shared, "two processes measure otherwise than one")


def check_window(trial: Trial, display: str) -> None:
    """Open a record, export a film and a report by their shortcuts, and open the manual."""
    trial.environment["DISPLAY"] = display

    def xdotool(*words: str) -> str:
        environment = os.environ | {"DISPLAY": display}
        done = subprocess.run(
            ["xdotool", *words], env=environment, capture_output=True, check=False
        )
        return done.stdout.decode()

    def press(title: str, keys: str, other_than: str = "") -> str:
        """Focus the window with this title, as there is no window manager, and press keys."""

        def found() -> list[str]:
            shown = xdotool("search", "--onlyvisible", "--name", title).split()
            return [each for each in shown if each != other_than]

        wait_for(found, f"a window named {title}")
        time.sleep(2)
        xdotool("windowfocus", "--sync", target := found()[-1], "sleep", "0.5", "key", keys)
        return target

    def screenshot(name: str) -> None:
        time.sleep(3)
        grab = ("-f", "x11grab", "-draw_mouse", "0", "-i", display, "-frames:v", "1")
        trial.run(trial.ffmpeg, "-v", "error", *grab, name)

    (folder := trial.folder / "window").mkdir()
    record = trial.folder / "study" / "one.hea"
    window = subprocess.Popen([trial.vcg, record], cwd=folder, env=trial.environment)
    try:
        press("^one.*VCG Workbench", "Shift_L")
        screenshot("window/window.png")
        for keys, title, name in (
            ("ctrl+m", "film", "loops.mp4"),
            ("ctrl+p", "Report", "report.pdf"),
        ):
            print(f"window: {name}", flush=True)
            press("^one.*VCG Workbench", keys)
            press(title, "Return", other_than=press(title, "Return"))
            wait_for((folder / name).exists, name)
        press("^one.*VCG Workbench", "F1")
        press("^Manual: ", "Home")
        screenshot("window/manual.png")
        loaded = Path(f"/proc/{window.pid}/maps").read_text(encoding="utf-8", errors="replace")
        files = set(re.findall(r" (/.*)", loaded))
        strays = [
            file
            for file in files
            if re.search("python|libQt6|readline", file) and not file.startswith(str(trial.bundle))
        ]
        require(not strays, f"the window loaded {strays} from outside the bundle")
        press("^one.*VCG Workbench", "ctrl+q")
        require(window.wait(_PATIENCE_S) == 0, "the window did not end well")
    finally:
        window.kill()
    trial.check_film("window/loops.mp4")
    trial.check_report("window/report.pdf")
    require(not any((trial.folder / "home").rglob("*.log")), "the window logged an error")


@contextmanager
def virtual_screen() -> Iterator[str]:
    """Yield the name of a display that nobody else uses."""
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", f"{_SCREEN}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout is not None
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def wait_for(condition: Callable[[], object], what: str) -> None:
    """Return once the condition holds."""
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        require(time.monotonic() < deadline, f"{what} did not appear")
        time.sleep(0.3)


def require(holds: bool, failure: str) -> None:
    """End the script unless this holds."""
    if not holds:
        sys.exit(f"The check failed: {failure}")


if __name__ == "__main__":
    main()
