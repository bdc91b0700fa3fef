"""Prints and exports what is meant for paper: the report, and the sheet of the 12-lead view."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLocale, QObject, Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QPlainTextEdit, QWidget

from vcg_app.scene.charts.page import PAGE_TITLES, Page, PageSize, headed
from vcg_app.state.correction_edits import with_conclusion
from vcg_app.state.document import identity_text
from vcg_app.state.store import Store
from vcg_app.widgets.controls import choice, described, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_app.window.centre import Centre
from vcg_app.window.exporter import Exporter
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_LETTER_COUNTRIES = (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)


class Printing(QObject):
    """Asks for the paper and whether to print the identity, and remembers the paper."""

    def __init__(self, window: QWidget, store: Store, centre: Centre, exporter: Exporter) -> None:
        super().__init__(window)
        self._window, self._store, self._centre, self._exporter = window, store, centre, exporter
        self._size: PageSize = "letter" if QLocale().territory() in _LETTER_COUNTRIES else "a4"

    def ask_report(self) -> None:
        """Write the report of the open recording."""
        store = self._store
        if store.document is None:
            return
        if not store.document.is_holter:
            sentence = "A PDF of the open recording, with its findings, measures, loops and leads."
            self._ask("Report", sentence, "Save…", self._write_report)
            return
        if store.document.whole:
            store.refused.emit("Only the start of the recording is analysed; wait for the rest.")
            return
        typed = QPlainTextEdit(store.workspace.corrections.conclusion or "", tabChangesFocus=True)
        described(typed, "Conclusion", "Printed on the first page, and kept with the corrections")
        typed.setMaximumHeight(110)

        def conclude(identified: bool) -> None:
            store.commit(with_conclusion(store.workspace, typed.toPlainText()), "Type conclusion")
            self._write_report(identified)

        sentence = "A PDF with the summary, trends, the hourly table, and strips of the episodes."
        self._ask("Holter report", sentence, "Save…", store.if_beats_unchanged(conclude), typed)

    def _write_report(self, identified: bool) -> None:
        document, workspace, size = self._store.document, self._store.workspace, self._size
        assert document is not None

        def write(path: Path, progress: Progress) -> None:
            from vcg_app.export.report import Report

            report = Report(path, size)
            report.add(document, workspace, identified=identified, progress=progress)
            report.save()

        self._exporter.ask_and_write("Report", "report.pdf", write)

    def ask_leads_pdf(self) -> None:
        """Write the sheet of the 12-lead view as a PDF."""

        def write(page: Page, path: Path, _: Progress) -> None:
            from vcg_app.export.pages import Pdf

            pdf = Pdf(path, page.size)
            pdf.add_pages([page])
            pdf.save()

        def ask_where(identified: bool) -> None:
            work = partial(write, self._leads_page(identified))
            self._exporter.ask_and_write("Export the leads", "leads.pdf", work)

        sentence = "The 12-lead view as a PDF. Printed at 100 %, it has the true scale."
        self._ask("Export the leads", sentence, "Save…", ask_where)

    def ask_leads_printer(self) -> None:
        """Print the sheet of the 12-lead view."""
        self._ask("Print the leads", "The 12-lead view at true scale.", "Print…", self._print_leads)

    def _print_leads(self, identified: bool) -> None:
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter

        from vcg_app.export.pages import page_layout, print_page

        page, printer = self._leads_page(identified), QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setFullPage(True)
        printer.setPageLayout(page_layout(page.size))

        def send() -> None:
            try:
                print_page(printer, page)
            except VcgError as error:
                self._store.refused.emit(str(error))

        dialog = QPrintDialog(printer, self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(send)
        QDialog.open(dialog)  # the print dialog's own `open` wants a slot by its name

    def _leads_page(self, identified: bool) -> Page:
        view = self._centre.paper_view()
        sheet, page = view.sheet.content, view.page(self._size)
        identity = identity_text(sheet.document, sheet.workspace.person, identified=identified)
        return headed([page], "Electrocardiogram", identity, "")[0]

    def _ask(
        self, title: str, sentence: str, accept: str, then: Callable[[bool], None], *fields: QWidget
    ) -> None:
        dialog = FormDialog(self._window, title, sentence, accept)
        paper = choice(
            "Paper", "The size of the page", PAGE_TITLES, partial(setattr, self, "_size")
        )
        show_value(paper, self._size)
        tip = "Without it the page gives only age, sex and BMI"
        identity = described(QCheckBox("Print the identifier and the date"), "Identity", tip)
        dialog.add_rows(*fields, paper)
        dialog.form.addRow(identity)
        dialog.accepted.connect(lambda: then(identity.isChecked()))
        dialog.open()
