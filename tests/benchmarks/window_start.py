"""Start-up, against a bare PySide6 window with an empty pyqtgraph OpenGL view.

Each time runs from the start of a fresh process to a frame's arrival on screen. Needs a screen.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.ratios import Ratio, show

NEEDS_SCREEN = True
ROUNDS = 7

BARE = """
import os
from PySide6.QtWidgets import QApplication, QMainWindow
import pyqtgraph.opengl as gl
app = QApplication([])
window, view = QMainWindow(), gl.GLViewWidget()
window.setCentralWidget(view)
window.resize(1366, 768)
view.frameSwapped.connect(lambda: (print("up", flush=True), os._exit(0)))
window.show()
app.exec()
"""

OURS = """
import os, sys
from vcg_app.renderers.canvas import GlCanvas
from vcg_app.cli.main import main
plain_init = GlCanvas.__init__
def swapped(canvas):
    frame = canvas.parent().frame
    print("loop" if frame and frame.panes else "up", flush=True)
    if frame and frame.panes:
        os._exit(0)
def watched_init(canvas, *arguments):
    plain_init(canvas, *arguments)
    canvas.frameSwapped.connect(lambda: swapped(canvas))
GlCanvas.__init__ = watched_init
main(sys.argv[1:])
"""


def seconds_to_each_word(script, home, *arguments):
    began, first_seen = time.perf_counter(), {}
    command = [sys.executable, "-c", script, *arguments]
    environment = {**os.environ, "VCG_HOME": home}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program is compiled
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        for line in process.stdout:
            first_seen.setdefault(line.strip(), time.perf_counter() - began)
    return first_seen


def ratios():
    with tempfile.TemporaryDirectory() as home:
        record = str(Path(home) / "ten-seconds.hea")
        example = [sys.executable, "-m", "vcg_app.cli", "example", "--seconds", "10", "-o", record]
        subprocess.run(example, check=True, stdout=subprocess.DEVNULL)
        rounds = [
            (seconds_to_each_word(BARE, home), seconds_to_each_word(OURS, home, record))
            for _ in range(ROUNDS + 1)
        ][1:]  # the first round fills the file and shader caches
    bare_s = statistics.median(bare["up"] for bare, _ in rounds)
    against = f"A bare PySide6 window with an empty pyqtgraph OpenGL view, {bare_s:.2f} s"
    for word, work, maximum in (
        ("up", "Window up", 1.5),
        ("loop", "First loop of a 10 s record", 1.45),
    ):
        ours_s = statistics.median(ours[word] for _, ours in rounds)
        yield Ratio(work, against, ours_s / bare_s, maximum=maximum)


if __name__ == "__main__":
    show(ratios())
