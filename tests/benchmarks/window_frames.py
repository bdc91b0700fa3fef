"""Frame times of the real window at 1366×768, under mouse drags. Needs a screen.

A frame runs from a mouse move until the window has shown its result.
"""

import os
import statistics
import tempfile
import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from benchmarks.ratios import Ratio, show
from driving import GEOMETRY
from vcg_app.scene.feature_view import load_view
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source
from vcg_app.window.launch import application
from vcg_core.beats.synthetic import example

NEEDS_SCREEN = True
FRAMES, ROUNDS = 12, 5
PATIENCE_S = 20
LEFT = Qt.MouseButton.LeftButton


def frame_ms(move, canvas):
    """Median time from `move(step)` to the canvas's next frame on screen."""
    swaps, times_ms = [], []
    connection = canvas.frameSwapped.connect(lambda: swaps.append(None))
    for step in range(1, FRAMES + 4):
        swaps.clear()
        began = time.perf_counter()
        move(step)
        while not swaps:
            application().processEvents()
            if time.perf_counter() - began > PATIENCE_S:
                raise TimeoutError(f"No frame followed step {step} of {move.__name__}.")
        application().processEvents()
        times_ms.append(1000 * (time.perf_counter() - began))
    canvas.frameSwapped.disconnect(connection)
    return statistics.median(times_ms[3:])


def drag_ms(widget, start, canvas):
    QTest.mousePress(widget, LEFT, pos=start)
    median_ms = frame_ms(
        lambda step: QTest.mouseMove(widget, start + QPoint(6 + 2 * step, 0)), canvas
    )
    QTest.mouseRelease(widget, LEFT, pos=start)
    QTest.qWait(50)
    return median_ms


def open_window(seconds):
    from vcg_app.window.main_window import MainWindow

    window = MainWindow()
    window.tabs.activate(None)
    window.resize(1366, 768)
    window.show()
    QTest.qWaitForWindowExposed(window)
    opened = open_like(Source(), example(seconds), window.store.workspace)
    window.store.open(opened.document, opened.workspace)
    return window


def select(window, count):
    beats = np.flatnonzero(window.store.document.beats.dominant)[:count] + 1
    assert len(beats) == count
    window.store.adjust(window.store.workspace.with_beats(tuple(beats.tolist())))
    QTest.qWait(100)


def rotation_ms(window):
    view = window.centre.views[0]
    return drag_ms(view, view.rect().center(), view.canvas)


def window_drag_ms(window):
    plot, span = window.centre.beat_plot, window.store.workspace.selection.window
    middle = plot.to_pixel((span.start_ms + span.end_ms) / 2).toPoint()
    return drag_ms(plot.viewport(), middle, window.centre.views[1].canvas)


def tab_times_ms(window, name, figure):
    """With two beats: the tab's own update, a step of the window with the tab open, and a turn."""
    store, canvas = window.store, window.centre.views[1].canvas
    analysing = replace(store.workspace.analysing, active=name, figures={name: figure})
    store.adjust(replace(store.workspace, analysing=analysing))
    start, span = store.workspace, store.workspace.selection.window

    def rerun(step):  # what follows any new parameter: analysis, overlay, figure and table
        window.results._forget_all()
        store.adjust(start)

    def nudge(step):
        store.move(start.with_window(replace(span, end_ms=span.end_ms + step)))

    times_ms = frame_ms(rerun, canvas), frame_ms(nudge, canvas)
    store.adjust(start)
    return *times_ms, rotation_ms(window)


def tab_ratios():
    window = open_window(30)
    select(window, 2)
    for name in GEOMETRY:
        by_figure = []
        for figure in load_view(name).figures:
            rounds = np.array([tab_times_ms(window, name, figure) for _ in range(ROUNDS)])
            by_figure.append(np.median(rounds[:, :2] / rounds[:, 2:], axis=0))
        alone, with_window = np.max(by_figure, axis=0)
        work, against = f"The {name} tab's update with two beats", "A turn of those"
        yield Ratio(f"{work}, in its slowest figure", against, alone, maximum=2)
        yield Ratio(f"Dragging the window with the {name} tab open", against, with_window)
    window.close()


def ratios():
    with tempfile.TemporaryDirectory() as home:
        os.environ["VCG_HOME"] = home
        application()
        window = open_window(130)  # a long one would show only its first minute
        rounds = []
        for _ in range(ROUNDS):
            times_ms = []
            for count in (0, 100):
                select(window, count)
                times_ms.append(rotation_ms(window))
            rounds.append([*times_ms, window_drag_ms(window)])
        empty, hundred, drag = np.median(rounds, axis=0)
        window.close()
        against = f"The same window with no beat selected, {empty:.1f} ms"
        yield Ratio("Turning both views with 100 beats", against, hundred / empty, maximum=2)
        against = f"A turn of those, {hundred:.1f} ms"
        yield Ratio("Dragging the window with 100 beats", against, drag / hundred, maximum=2)
        yield from tab_ratios()


if __name__ == "__main__":
    show(ratios())
