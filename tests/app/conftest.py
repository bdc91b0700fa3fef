import gc
import json
from dataclasses import replace

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest

from driving import refocus
from vcg_app.cli.main import main
from vcg_app.state.loader import open_like
from vcg_app.state.settings import load_settings
from vcg_app.state.workspace import Source, Workspace
from vcg_app.window.launch import application
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write


@pytest.fixture(scope="session")
def qapp():
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    return application()


@pytest.fixture(scope="session")
def opened():
    """The built-in example, as the window opens it."""
    return open_like(Source(), example(), Workspace())


@pytest.fixture(scope="session")
def median_only(opened):
    return replace(opened, workspace=opened.workspace.with_beats(("median",)))


@pytest.fixture(scope="session")
def record(tmp_path_factory):
    """Ten seconds of the example as a WFDB file."""
    path = tmp_path_factory.mktemp("record") / "ten.hea"
    write(example(10), path)
    return path


@pytest.fixture
def vcg(qapp, capsys):
    """Run the command with --json; return its exit status and its objects."""

    def run(*words):
        status = main([*map(str, words), "--json"])
        return status, [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


@pytest.fixture
def new_window(qapp, qtbot, monkeypatch):
    from vcg_app.window.main_window import MainWindow

    # On a slow machine, news would fade before a test reads it.
    monkeypatch.setattr("vcg_app.widgets.notice._HIDE_AFTER_MS", 3_600_000)
    windows = []

    def make(opened=None, *, remembered_tab=False):
        """Most tests are about the plots and views beside the Style tab, so they start there."""
        with monkeypatch.context() as patch:
            if not remembered_tab:
                settings = replace(load_settings(), tab=None)
                patch.setattr("vcg_app.window.main_window.load_settings", lambda: settings)
            window = MainWindow()
        windows.append(window)
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1366, 768)
        window.show()
        assert QTest.qWaitForWindowExposed(window)
        refocus(window)
        if opened:
            window.store.open(opened.document, opened.workspace)
            window.saver.start_from(None)
        qapp.processEvents()
        return window

    gc.disable()  # as in the application: a job's thread must not free Qt objects
    yield make
    for window in windows:
        window.close_without_asking()
        window.deleteLater()
    windows.clear()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()


@pytest.fixture
def window(new_window, opened):
    return new_window(opened)
