"""Regenerates the manual's pictures from the synthetic example. Needs a screen of 1600×1000."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolButton
from vcg_app.state.analysing import MINING, Analysing

from vcg_app.export.figure import Layout
from vcg_app.export.films import save_film
from vcg_app.export.stills import save_still
from vcg_app.state.opening import Opened, open_recording
from vcg_app.state.playing import new_take
from vcg_app.state.style import ViewStyle
from vcg_app.state.viewing import WINDOW_VIEW
from vcg_app.state.workspace import Source, Workspace
from vcg_app.window.launch import application
from vcg_core.beats.synthetic import example
from vcg_core.model.choosing import choose_beats, choose_window
from vcg_core.model.progress import Progress

PICTURES = Path(__file__).with_name("pictures")
FIGURES = {  # the figure and the beats for each analysis
    "plane": ("face", "pair"),
    "hea": ("normal", "median"),
    "surface": ("residuals", "median"),
    "peaks": ("cloud", "median,dominant"),
    "dtw": ("cost", "1,3"),
}


def save_windows(opened: Opened) -> None:
    """Photograph the real window: as it opens, and with each mining tab."""
    from vcg_app.window.main_window import MainWindow

    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    QCursor.setPos(0, 999)

    def settle() -> None:
        idle = 0
        while idle < 50:
            application().processEvents()
            time.sleep(0.01)
            idle = 0 if window.jobs.busy or window.tabs.busy else idle + 1

    def photograph(name: str) -> None:
        settle()
        window.centre.notice.hide()
        window.grab().save(str(PICTURES / f"{name}.png"))

    window.store.open(opened.document, opened.workspace)
    photograph("window")
    for name in MINING:
        window.tabs.activate(name)
        if name == "waves":
            buttons = window.findChildren(QToolButton)
            next(one for one in buttons if one.text() == "Delineation").click()
            settle()
        window.tabs.worker.run()
        photograph(name)
    window.close_without_asking()


def save_animation(opened: Opened) -> None:
    """Film the QRS and T loops being drawn while the camera orbits."""
    found, viewing = opened.document.beats, replace(opened.workspace.viewing, shown="window")
    workspace = replace(opened.workspace, viewing=viewing).with_beats(("median",))
    workspace = workspace.with_window(choose_window(found, "qrst"))
    bold = ViewStyle(width_px=5, color_by="wave", shadows=False)  # it is small, to stay light
    workspace = workspace.with_style(WINDOW_VIEW, bold)
    take, layout = new_take(workspace, "draw-orbit", 3), Layout(400, 280, time_plot=False)
    save_film(PICTURES / "loop.gif", opened.document, workspace, take, layout, 10, 3, Progress())


def save_analyses(opened: Opened) -> None:
    """Export one figure of each analysis."""
    found = opened.document.beats
    pair = f"1,{choose_beats(found, 'ventricular')[0]}"
    for name, (figure, beats) in FIGURES.items():
        workspace = replace(
            opened.workspace.with_beats(choose_beats(found, beats.replace("pair", pair))),
            theme="light",
            viewing=replace(opened.workspace.viewing, shown="window"),
            analysing=Analysing(active=name, figures={name: figure}),
        )
        layout = Layout(1200, 620, time_plot=False)
        save_still(PICTURES / f"{name}.png", opened.document, workspace, layout)


def save_measures(opened: Opened) -> None:
    """Export the main measures, with one of them drawn."""
    workspace = replace(
        opened.workspace.with_beats(("median",)),
        theme="light",
        viewing=replace(opened.workspace.viewing, shown="beat"),
        analysing=Analysing(active="measures", pointed="qrst_angle_peak"),
    )
    save_still(PICTURES / "measures.png", opened.document, workspace, Layout(1200, 620, False))


def main() -> None:
    """Write every picture."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["VCG_HOME"] = home  # the default layout, not the user's
        application()
        PICTURES.mkdir(exist_ok=True)
        opened = open_recording(Source(), example(), Workspace())
        save_windows(opened)
        save_animation(opened)
        save_analyses(opened)
        save_measures(opened)


if __name__ == "__main__":
    main()
