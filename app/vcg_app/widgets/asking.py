"""File dialogs and questions. None blocks: the answer arrives in a callback."""

from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QToolButton, QWidget

from vcg_app.widgets.look import icon

_Answer = QMessageBox.StandardButton
_BUTTON_ICONS = {"backButton": "previous", "forwardButton": "next", "toParentButton": "parent"}


def ask_open(
    parent: QWidget,
    folder: Path,
    filters: Sequence[str] | None,
    then: Callable[[Path], None],
    title: str = "",
) -> None:
    """Ask for a file, or for a folder if there are no filters."""
    dialog = _file_dialog(parent, title or ("Open" if filters else "Open folder"), folder, then)
    if filters:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.setNameFilters(filters)
    else:
        dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.open()


def ask_save(parent: QWidget, title: str, proposed: Path, then: Callable[[Path], None]) -> None:
    """Ask where to write; a name without an extension gets the proposed one."""
    dialog = _file_dialog(parent, title, proposed.parent, then)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilter(f"{proposed.suffix[1:].upper()} files (*{proposed.suffix})")
    dialog.setDefaultSuffix(proposed.suffix)
    dialog.selectFile(proposed.name)
    dialog.open()


def ask_save_or_discard(
    parent: QWidget, question: str, save: Callable[[], None], discard: Callable[[], None]
) -> None:
    """Ask about unsaved work, with the buttons Save, Discard and Cancel."""
    _ask(parent, "Unsaved work", question, {_Answer.Save: save, _Answer.Discard: discard})


def ask_abandon_export(parent: QWidget, stop: Callable[[], None]) -> None:
    """Ask whether to abandon a running export."""
    question = "An export is still being written. Give it up and close?"
    _ask(parent, "Export under way", question, {_Answer.Close: stop})


def _ask(
    parent: QWidget, title: str, text: str, answers: dict[_Answer, Callable[[], None]]
) -> None:
    buttons = reduce(_Answer.__or__, answers, _Answer.Cancel)
    box = QMessageBox(QMessageBox.Icon.Question, title, text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.finished.connect(
        lambda: answers.get(box.standardButton(box.clickedButton()), lambda: None)()
    )
    box.open()


def _file_dialog(
    parent: QWidget, title: str, folder: Path, then: Callable[[Path], None]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(820, 500)  # matters only where the system has no dialog of its own
    for name, picture in _BUTTON_ICONS.items():  # Qt's own are black, also in the dark theme
        if button := dialog.findChild(QToolButton, name):
            button.setIcon(icon(picture))
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    return dialog
