"""The longest event of the real window while it loads a day's recording and a user works in it."""

import os
import resource
import sys
import tempfile
import time

from PySide6.QtCore import QPoint, QPointF
from PySide6.QtTest import QTest

from benchmarks.holter import MAX_MB, write_day
from benchmarks.ratios import Ratio, show
from benchmarks.window_frames import open_window, rotation_ms
from driving import LEFT, NO_KEYS, RIGHT
from vcg_app.window.launch import application, prepare_for_jobs

NEEDS_SCREEN = True
MAX_MS = 100
DAYS = {"X, Y, Z at 1 kHz": "synthetic", "two leads at 360 Hz": "208"}


class Watch:
    """Times each action together with the events and the frame that follow from it."""

    def __init__(self, window):
        self.window, self.longest_ms = window, {}

    def do(self, name, action=lambda: None):
        # The action and the repaint are two events; the user can get in between them.
        for part in (action, application().processEvents):
            began = time.perf_counter()
            part()
            took_ms = 1000 * (time.perf_counter() - began)
            self.longest_ms[name] = max(self.longest_ms.get(name, 0), took_ms)
        time.sleep(0.005)

    def wait(self, name):
        while self.window.jobs.busy or self.window.results.busy:
            self.do(name)
        self.do(name)

    def drag(self, name, widget, start, end, button=LEFT):
        self.do(name, lambda: QTest.mousePress(widget, button, NO_KEYS, start))
        for step in range(1, 6):
            at = start + (end - start) * (step / 5)
            self.do(name, lambda at=at: QTest.mouseMove(widget, at))
        self.do(name, lambda: QTest.mouseRelease(widget, button, NO_KEYS, end))

    def browse(self, when):
        strip, table = self.window.centre.strip, self.window.beats.table
        port = strip.viewport()
        self.drag(f"pan {when}", port, QPoint(600, 40), QPoint(200, 40), RIGHT)
        self.drag(f"sweep {when}", port, QPoint(100, 40), QPoint(600, 40))
        for target, at in ((port, QPoint(400, 40)), (table.viewport(), QPoint(150, 90))):
            self.do(f"click {when}", lambda t=target, at=at: QTest.mouseClick(t, LEFT, pos=at))

    def command(self, name):
        self.do(name, self.window.commands[name].trigger)
        self.wait(name)


def use(window, header):
    """Return the longest event of each step, and the seconds until the first minute is shown."""
    watch, before, began = Watch(window), window.store.document, time.perf_counter()
    watch.do("open", lambda: window.opener.open_path(header))
    while window.store.document is before:
        watch.do("open")
    first_s = time.perf_counter() - began
    while window.store.document.whole:
        watch.browse("while loading")
    strip = window.centre.strip
    for span_s in (86_400, 20_000, 3600, 600, 60, 1):
        watch.do("zoom", lambda span_s=span_s: strip.show_span(40_000, span_s))
        watch.browse("afterwards")
    for name in ("tab-rhythm", "next-episode", "next-episode", "reject-episode", "mark-strip"):
        watch.command(name)
    for name in ("tab-style", "all", "invert", "dominant", "undo", "tab-shapes"):
        watch.command(name)
    figure = window.tabs.tab.figure
    for card, _ in figure.frame.targets[:2]:
        at = QPointF(card.left + 9, card.top + 9).toPoint()
        watch.do("select a shape", lambda at=at: QTest.mouseClick(figure, LEFT, pos=at))
    for name in (
        "relabel-other",
        "undo",
        "keep-shape",
        "undo",
        "tab-anomalies",
        "tab-dtw",
        "dominant",
    ):
        watch.command(name)
    watch.do("sort", lambda: window.beats.table.model().sort(3))
    return watch.longest_ms, first_s


def ratios(folder=None):
    with tempfile.TemporaryDirectory() as home:
        os.environ["VCG_HOME"] = home
        days = {name: write_day(folder or home, source) for name, source in DAYS.items()}
        application()
        window = open_window(10)
        collector = prepare_for_jobs()
        rotation_ms(window)  # the first frames compile the shaders
        for name, header in days.items():
            window.tabs.activate(None)
            longest_ms, first_s = use(window, header)
            if "--each" in sys.argv:
                print({step: round(ms) for step, ms in longest_ms.items()})
            step = max(longest_ms, key=longest_ms.get)
            work = f"The window on 24 h of {name}"
            yield Ratio(work, "Until its first minute is shown", first_s, unit="s")
            yield Ratio(
                work, f"Longest event ({step})", longest_ms[step], maximum=MAX_MS, unit="ms"
            )
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak_mb = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
        yield Ratio("The window on both in turn", "Peak memory", peak_mb, maximum=MAX_MB, unit="MB")
        collector.timer.stop()
        window.close_without_asking()


if __name__ == "__main__":
    show(ratios(next((word for word in sys.argv[1:] if word != "--each"), None)))
