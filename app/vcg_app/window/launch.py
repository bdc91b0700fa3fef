"""Starts the application."""

import gc
import signal
import sys
from dataclasses import replace
from importlib import import_module
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from vcg_app.state.log import explain
from vcg_app.state.memory import return_freed_memory
from vcg_app.state.workspace import Source
from vcg_core.model.processing import Processing

_SWITCH_INTERVAL_S = 0.001
_OPENGL_RENDERER = "vcg_app.renderers.gl"


def application() -> QApplication:
    """Return the application, making it if need be."""
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    # Otherwise a 3D view goes blank when Qt moves it to another native window.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
    made = QApplication(["vcg"])
    made.setApplicationName("VCG Workbench")
    made.setDesktopFileName("vcg-workbench")
    made.setStyle("Fusion")
    return made


def prepare_for_jobs() -> Any:
    """Tune the interpreter for background jobs. The caller must keep the returned collector."""
    from pyqtgraph.util.garbage_collector import GarbageCollector

    # Every call into Qt may release the GIL to a job; this is how soon it comes back.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    return_freed_memory()
    # Qt objects must not be freed by a collection that a job's thread happens to set off.
    gc.freeze()
    return GarbageCollector(interval=1.0)


def run_window(source: Source, processing: Processing) -> int:
    """Show the window on a source until it is closed."""
    gc.disable()  # start-up makes no garbage worth looking for
    app = application()
    from vcg_app.window.main_window import MainWindow

    window = MainWindow()
    window.store.adjust(replace(window.store.workspace, processing=processing))

    sys.excepthook = lambda _type, error, _traceback: window.centre.notice.alert(explain(error))
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: window.close_without_asking())
    window.show()
    window.opener.open(source)  # is read while the first frame is drawn
    app.processEvents()
    if window.centre.opengl:  # imported by the first frame, PyOpenGL would stall the window
        window.jobs.start(
            "import", "", lambda _: import_module(_OPENGL_RENDERER), lambda _: None, lambda _: None
        )
    collector = prepare_for_jobs()
    status = app.exec()
    collector.timer.stop()
    return status
