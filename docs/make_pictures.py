"""Regenerates the manual's pictures. Needs a screen of 1600×1000.

They show the synthetic example, except for the two of an infarct. Those are made only if
`VCG_TEST_DATA` names a folder with the PTB database in `ptb`. Loops and figures are drawn by
the `vcg` command, as a user would draw it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PICTURES = Path(__file__).resolve().with_name("pictures")

INFARCT = Path(os.environ.get("VCG_TEST_DATA", ""), "ptb", "patient003", "s0017lre.hea")
LABELS = INFARCT.parents[1] / "labels.csv"  # of the worked study

_ANALYSIS = "--show window --size 1200x620 --no-time-plot --analysis"
# The options of `vcg snapshot` for each picture. Beat 8 of the example is ventricular.
SNAPSHOTS = {
    "loops-beat": "--beats median --window 290:860 --show beat --size 860x620",
    "loops-planes": (
        "--beats median --window 460:555 --view planes --show window --size 1100x500 --no-time-plot"
    ),
    "loops-ventricular": (
        "--beats 7,8 --window 425:575 --view horizontal --show window --size 860x440 --no-time-plot"
    ),
    "plane": f"{_ANALYSIS} plane --figure face --beats 1,8",
    "hea": f"{_ANALYSIS} hea --figure normal --beats median",
    "surface": f"{_ANALYSIS} surface --figure residuals --beats median",
    "peaks": f"{_ANALYSIS} peaks --figure cloud --beats median,dominant",
    "dtw": f"{_ANALYSIS} dtw --figure cost --beats 1,3",
}


def draw(verb: str, picture: str, options: str, **workspace: object) -> None:
    """Run `vcg VERB` on the example; `workspace` holds settings that the verb has no option for."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "example.vcgw")  # a workspace without a recording opens the example
        header = {"format": "vcg-workspace", "version": 1, "relative_path": None}
        stored = {**header, "beat_samples": {}, "workspace": workspace}
        path.write_text(json.dumps(stored), encoding="utf-8")
        command = [sys.executable, "-m", "vcg_app.cli", verb, path, "-o", PICTURES / picture]
        subprocess.run([*command, "--window", "qrs", *options.split()], check=True)


def save_figures() -> None:
    """Draw the introduction's loops, one figure of each analysis, and the main measures."""
    for name, options in SNAPSHOTS.items():
        draw("snapshot", f"{name}.png", f"--theme light {options}")
    options = "--theme light --beats median --show beat --size 1200x620 --no-time-plot"
    measures = {"active": "measures", "pointed": "qrst_angle_peak"}
    draw("snapshot", "measures.png", options, analysing=measures)


def save_pinned() -> None:
    """Draw a figure of two columns, with the example's ventricular beat beside its median."""
    with tempfile.TemporaryDirectory() as folder:
        path, vcg = Path(folder, "example.hea"), [sys.executable, "-m", "vcg_app.cli"]
        subprocess.run([*vcg, "example", "-o", path], check=True)
        options = "--beats 8 --name Ventricular --side-by-side --letters --size 180x105mm --dpi 150"
        output = ["-o", PICTURES / "pinned.png", "--pin", f"Normal={path}"]
        subprocess.run([*vcg, "snapshot", path, *output, *options.split()], check=True)


def save_animation() -> None:
    """Film the QRS and T loops being drawn while the camera orbits."""
    options = "--beats median --window qrst --show window --no-time-plot --orbit"
    small = "--size 400x280 --fps 10 --seconds 3"  # keeps the README light
    bold = {"width_px": 5, "color_by": "wave", "shadows": False}
    draw("animate", "loop.gif", f"{options} {small}", styles=[bold, bold])


def save_windows() -> None:
    """Photograph the real window: on an infarct, the example, each mining tab and a Holter."""
    from PySide6.QtGui import QCursor
    from PySide6.QtWidgets import QToolButton

    from vcg_app.registry import FEATURES
    from vcg_app.state.loader import open_like
    from vcg_app.state.workspace import Source, Workspace
    from vcg_app.window.launch import application
    from vcg_app.window.main_window import MainWindow
    from vcg_core import example

    application()
    opened = open_like(Source(), example(), Workspace())

    def new_window() -> MainWindow:
        made = MainWindow()
        made.resize(1366, 768)
        made.show()
        application().processEvents()
        made.commands["reset-layout"].trigger()  # shrinking the window has narrowed the panels
        return made

    window = new_window()
    QCursor.setPos(0, 999)

    def settle() -> None:
        idle = 0
        while idle < 50:
            application().processEvents()
            time.sleep(0.01)
            idle = 0 if window.jobs.busy or window.results.busy else idle + 1

    def photograph(name: str) -> None:
        settle()
        window.centre.notice.hide()
        window.grab().save(str(PICTURES / f"{name}.png"))

    if INFARCT.exists():
        window.opener.open_path(INFARCT.parents[1])
        settle()
        window.recordings.chosen.emit(INFARCT.absolute())
        photograph("findings")
        window.close_without_asking()
        window = new_window()
    window.store.open(opened.document, opened.workspace)
    photograph("window")
    for name in (name for name, entry in FEATURES.items() if entry.group == "Mining"):
        window.tabs.activate(name)
        if name == "waves":
            buttons = window.findChildren(QToolButton)
            next(one for one in buttons if one.text() == "Delineation").click()
            settle()
        window.commands["run"].trigger()
        photograph(name)
    sys.path.append(str(PICTURES.parents[1] / "tests"))
    from made_holter import made_holter  # the example has no episodes

    holter = open_like(Source(), made_holter(1800), Workspace().with_analysing(active="rhythm"))
    window.store.open(holter.document, holter.workspace)
    settle()
    for _ in range(2):
        window.commands["next-episode"].trigger()
    photograph("rhythm")
    window.close_without_asking()


def save_report() -> None:
    """Draw the first page of the infarct's report."""
    from PySide6.QtGui import QColor, QImage, QPainter

    from vcg_app.export.pages import paint_page
    from vcg_app.export.report import report_pages
    from vcg_app.state.loader import open_path

    opened = open_path(INFARCT)
    page, *_ = report_pages(opened.document, opened.workspace, "a4", identified=False)
    image = QImage(*map(round, page.size_px), QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(96 / 0.0254))
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        paint_page(painter, page)
    image.save(str(PICTURES / "report.png"))


def save_study(labels: Path) -> None:
    """Run the worked study, and photograph its Groups page."""
    from PySide6.QtGui import QImage, Qt

    from vcg_app.window.launch import application
    from vcg_app.window.main_window import MainWindow

    with tempfile.TemporaryDirectory() as folder:
        options = (
            "--group label --measures qrs_var_s3_total,qrst_angle_area --adjust age --notch off"
        )
        command = [sys.executable, "-m", "vcg_app.cli", "study", labels, "-o", folder]
        subprocess.run([*command, *options.split()], check=True)
        application()
        loops, smooth = (
            QImage(f"{folder}/figures/loops.png"),
            Qt.TransformationMode.SmoothTransformation,
        )
        loops.scaledToWidth(1100, smooth).save(str(PICTURES / "study-loops.png"))
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        window.opener.open_path(Path(folder, "study.vcgs"))
        view = window.cohort.view
        while window.jobs.busy or not (view.groups and view.groups.comparer.result):
            application().processEvents()
            time.sleep(0.01)
    view.groups.table.setCurrentIndex(view.groups.table.model().index(1, 0))
    application().processEvents()
    view.grab().save(str(PICTURES / "study.png"))
    window.close_without_asking()


def main() -> None:
    """Write every picture."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["VCG_HOME"] = home  # the default layout, not the user's
        PICTURES.mkdir(exist_ok=True)
        save_figures()
        save_pinned()
        save_animation()
        save_windows()
        if INFARCT.exists():
            save_report()
        if LABELS.exists():
            save_study(LABELS)


if __name__ == "__main__":
    main()
