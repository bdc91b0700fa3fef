"""The only names of `vcg_app` that this folder uses. If they move, mend the imports here."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout

from vcg_app.cli.main import main
from vcg_app.state.settings import load_settings, save_settings
from vcg_app.state.workspace_file import load_workspace, save_workspace

__all__ = [
    "load_settings",
    "load_workspace",
    "main",
    "resave_workspace",
    "run",
    "save_settings",
    "start_qt",
]


def resave_workspace(path, target, beats):
    """Load a workspace and save it as `target`; return the JSON that was written."""
    save_workspace(target, load_workspace(path).workspace, beats)
    return json.loads(target.read_text(encoding="utf-8"))


def run(call, status=0):
    """Run `vcg CALL --json`, check its exit status, and return the objects that it prints."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            found = main([*call.split(), "--json"])
        except SystemExit as wrong_call:
            found = wrong_call.code
    assert found == status, f"vcg {call}: {out.getvalue()[:500]} {err.getvalue()}"
    return [json.loads(line) for line in out.getvalue().splitlines()]


def start_qt():
    from PySide6.QtCore import QCoreApplication, Qt

    from vcg_app.window.launch import application

    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    return application()
