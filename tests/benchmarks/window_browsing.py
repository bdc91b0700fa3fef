"""Stepping through a folder in the real window, and its memory over many files and frames."""

import gc
import os
import statistics
import tempfile
import time
from pathlib import Path

import psutil
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest

from benchmarks.ratios import Ratio, show
from benchmarks.window_frames import open_window, rotation_ms, select
from driving import open_path, settle
from vcg_app.export.films import save_film
from vcg_app.scene.presenter import Presenter
from vcg_app.state.layout import Layout
from vcg_app.window.export_dialog import offered_takes
from vcg_app.window.launch import application, prepare_for_jobs
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

NEEDS_SCREEN = True
FILES, FRAMES, FLAT_MB = 200, 3000, 30


def resident_mb():
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    return psutil.Process().memory_info().rss / 2**20


def write_folder(folder, count):
    """Different stretches of the example, as 10 s of twelve leads at 500 Hz."""
    source = example(count + 10)
    for at in range(count):
        samples_mv = source.read(1000 * at, 1000 * (at + 10), TWELVE_LEADS)[::2]
        write(Recording(samples_mv, 500, TWELVE_LEADS), folder / f"{at:03}.hea")


def step_ms(window):
    """From Page Down until the next recording is on screen."""
    before, swaps, canvas = window.store.document, [], window.centre.views[1].canvas
    connection = canvas.frameSwapped.connect(lambda: swaps.append(window.store.document))
    began = time.perf_counter()
    QTest.keyClick(window, Qt.Key.Key_PageDown)
    while not swaps or swaps[-1] is before:
        application().processEvents()
    took_ms = 1000 * (time.perf_counter() - began)
    canvas.frameSwapped.disconnect(connection)
    settle(window)
    return took_ms


def film_growth_mb(window, path):
    document, workspace, seen_mb = window.store.document, window.store.workspace, []
    progress = Progress(lambda _: seen_mb.append(psutil.Process().memory_info().rss / 2**20))
    take = offered_takes(workspace, None)[0]
    save_film(
        path, Presenter(document, workspace), take, Layout(640, 360), 30, FRAMES / 30, progress
    )
    return max(seen_mb) - seen_mb[len(seen_mb) // 10]


def ratios():
    with tempfile.TemporaryDirectory() as home:
        os.environ["VCG_HOME"] = home
        (folder := Path(home) / "records").mkdir()
        write_folder(folder, FILES)
        application()
        window = open_window(120)
        collector = prepare_for_jobs()
        window.activateWindow()
        select(window, 100)
        crowd_ms = statistics.median(rotation_ms(window) for _ in range(5))
        open_path(window, folder)
        turn_ms = statistics.median(rotation_ms(window) for _ in range(5))
        times_ms = [step_ms(window) for _ in range(FILES // 10)]
        early_mb = resident_mb()
        times_ms += [step_ms(window) for _ in range(FILES - 1 - FILES // 10)]
        work, step = "Stepping to the next 10 s recording", statistics.median(times_ms)
        yield Ratio(work, f"A turn of its loops, {turn_ms:.1f} ms", step / turn_ms, maximum=3)
        yield Ratio(work, f"A turn of 100 loops, {crowd_ms:.1f} ms", step / crowd_ms, maximum=3)
        work, against = f"Memory after {FILES} recordings", "After a tenth of them"
        yield Ratio(work, against, resident_mb() - early_mb, maximum=FLAT_MB, unit="MB more")
        work = f"Memory in a film of {FRAMES:,} frames"
        growth_mb = film_growth_mb(window, Path(home) / "film.mp4")
        yield Ratio(work, against, growth_mb, maximum=FLAT_MB, unit="MB more")
        collector.timer.stop()
        window.close_without_asking()


if __name__ == "__main__":
    show(ratios())
