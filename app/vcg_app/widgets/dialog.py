"""The base of every dialog: an introduction, a form, a line for errors, and buttons."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from vcg_app.widgets.controls import column, label, row

_Button = QDialogButtonBox.StandardButton


class FormDialog(QDialog):
    """Shown with `open()`; it deletes itself once it is closed."""

    def __init__(self, parent: QWidget, title: str, sentence: str, accept_text: str = "OK") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.form = QFormLayout(verticalSpacing=7, horizontalSpacing=10)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.body = row(self.form, spacing=16)  # a preview may be added beside the form
        self.problem = label(role="alert", wrap=True)
        self.problem.hide()
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.accept_button = buttons.button(_Button.Ok)
        self.accept_button.setText(accept_text)
        buttons.button(_Button.Cancel).setAutoDefault(False)  # Return must never cancel
        for one in buttons.buttons():
            one.setIcon(QIcon())
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        intro = label(sentence, "muted", wrap=True)
        parts = (intro, self.body, self.problem, buttons)
        self.setLayout(column(*parts, spacing=12, margin=14, grow=self.body))
        self.accept_button.setDefault(True)  # has no effect before the button is in the dialog

    def add_rows(self, *fields: QWidget) -> None:
        """Add controls, each labelled with its accessible name."""
        first = not self.form.rowCount()
        for field in fields:
            self.form.addRow(label(field.accessibleName()), field)
        if first:
            fields[0].setFocus()

    def show_problem(self, sentence: str | None) -> None:
        """Say why the dialog cannot be accepted, or allow it again."""
        self.problem.setText(sentence or "")
        self.problem.setVisible(bool(sentence))
        self.accept_button.setEnabled(not sentence)
