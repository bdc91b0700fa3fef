"""The manual's window: contents or search results beside a page, with back and forward."""

import posixpath
from collections.abc import Iterable

from PySide6.QtCore import (
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    QSignalBlocker,
    QSize,
    Qt,
    QTimer,
    QUrl,
)
from PySide6.QtGui import (
    QDesktopServices,
    QFont,
    QFontMetrics,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QShortcut,
)
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSplitter,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from vcg_app.widgets.controls import button, column, container, described, label, row
from vcg_app.widgets.look import faded
from vcg_app.window.manual.pages import Entry, Manual, resolve
from vcg_app.window.manual.view import ManualView

_Index = QModelIndex | QPersistentModelIndex
_ADDRESS = Qt.ItemDataRole.UserRole
_EXCERPT = Qt.ItemDataRole.AccessibleDescriptionRole
_SEARCH_DELAY_MS = 150
_ABSENT = "# No such page\n\nThis page is not in the installed manual; choose one from the list."
_SHEET = """
QTextBrowser { background: palette(base); }
QTreeView::item { padding: 3px 2px; }
"""


class _ResultDelegate(QStyledItemDelegate):
    """Draws a search result as a bold line over two lines of its text."""

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(10, 3 * option.fontMetrics.lineSpacing() + 14)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        palette, bold = QApplication.palette(), QFont(option.font)
        bold.setBold(True)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, faded(palette.highlight().color().name(), 0.2))
        box, line_px = option.rect.adjusted(6, 6, -6, -6), option.fontMetrics.lineSpacing()
        title = QFontMetrics(bold).elidedText(
            index.data(), Qt.TextElideMode.ElideMiddle, box.width()
        )
        painter.save()
        painter.setFont(bold)
        painter.setPen(palette.text().color())
        painter.drawText(box, 0, title)
        painter.setFont(option.font)
        painter.setPen(palette.placeholderText().color())
        box.setTop(box.top() + line_px + 2)
        painter.drawText(box, Qt.TextFlag.TextWordWrap, index.data(_EXCERPT))
        painter.restore()


class ManualWindow(QDialog):
    """Stays open beside the main window. An address is like "formats.md#writing"."""

    def __init__(self, parent: QWidget, manual: Manual) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.manual = manual
        self.page = ""
        self._history: list[tuple[str, int]] = []  # pages, and the character that was at the top
        self._at = -1
        self._arrived_px = 0
        self._entries: dict[str, QTreeWidgetItem] = {}

        self.view = described(ManualView(), "Page", "")
        self.view.anchorClicked.connect(self._follow)
        self.contents = described(QTreeWidget(), "Contents", "The pages and their sections")
        self.contents.setHeaderHidden(True)
        self.contents.setIndentation(14)
        self._list_entries(manual.contents(), self.contents.invisibleRootItem())
        self.contents.currentItemChanged.connect(self._open_entry)
        self.contents.itemClicked.connect(self._open_entry)
        self.results = described(QListWidget(), "Search results", "Sections that hold every word")
        self.results.setItemDelegate(_ResultDelegate(self.results))
        self.results.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.results.currentItemChanged.connect(self._open_result)
        self.results.itemClicked.connect(self._open_result)
        self.count = label(role="muted", wrap=True)
        self.search = described(
            QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True),
            "Search the manual",
            "Find words on all pages (Ctrl+F); Return goes to the next result",
        )
        self._typing = QTimer(self, singleShot=True, interval=_SEARCH_DELAY_MS)
        self._typing.timeout.connect(self._list_results)
        self.search.textChanged.connect(lambda _: self._typing.start())
        self.search.returnPressed.connect(self._next_result)
        self.back = button(
            "Back", "Go back (Alt+Left)", lambda: self._step(-1), icon_name="previous"
        )
        self.forward = button(
            "Forward", "Go forward (Alt+Right)", lambda: self._step(1), icon_name="next"
        )
        self.back.setShortcut(QKeySequence("Alt+Left"))
        self.forward.setShortcut(QKeySequence("Alt+Right"))
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self._start_search)
        QShortcut(QKeySequence("Ctrl+W"), self).activated.connect(self.close)
        self._lay_out()
        self._list_results()

    def open_address(self, address: str) -> None:
        """Go to a page, or to a heading on it."""
        page, _, anchor = address.partition("#")
        self._remember_place()
        if page != self.page:
            self._show(page)
        place = self.view.place_of(anchor)
        if self._history[self._at : self._at + 1] != [(page, place)]:
            self._at += 1
            self._history[self._at :] = [(page, place)]
        self._arrive(address)

    def changeEvent(self, event: QEvent) -> None:
        """Follow the theme."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self.page:
            QTimer.singleShot(0, self, self._show_again)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Go back and forward with a mouse's side buttons."""
        steps = {Qt.MouseButton.BackButton: -1, Qt.MouseButton.ForwardButton: 1}
        if event.button() in steps:
            self._step(steps[event.button()])

    def _lay_out(self) -> None:
        top = row(self.back, self.forward, self.search)
        side = container(column(top, self.count, self.results, self.contents, spacing=6, margin=6))
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(side)
        splitter.addWidget(self.view)
        splitter.setStretchFactor(1, 1)
        self.setLayout(column(splitter))
        self.setStyleSheet(_SHEET)
        screen = self.screen().availableSize()
        self.resize(
            min(1120, round(0.92 * screen.width())), min(860, round(0.88 * screen.height()))
        )
        self.move(self.screen().availableGeometry().center() - self.rect().center())
        side_px = min(270, self.width() // 3)
        splitter.setSizes([side_px, self.width() - side_px])
        self.view.setFocus()

    def _list_entries(self, entries: Iterable[Entry], parent: QTreeWidgetItem) -> None:
        for entry in entries:
            item = self._entries[entry.address] = QTreeWidgetItem(parent, [entry.title])
            item.setData(0, _ADDRESS, entry.address)
            self._list_entries(entry.children, item)

    def _open_entry(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self.open_address(item.data(0, _ADDRESS))

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        elif url.isRelative():
            self.open_address(resolve(self.page, url.toString()))

    def _show(self, page: str) -> None:
        self.page = page
        folder = self.manual.folder / posixpath.dirname(page)
        self.view.show_markdown(self.manual.pages.get(page, _ABSENT), folder)
        known = page in self.manual.pages
        self.setWindowTitle(f"Manual: {self.manual.title(page)}" if known else "Manual")

    def _show_again(self) -> None:
        self._remember_place()
        self._show(self.page)
        self._arrive(self.page)

    def _remember_place(self) -> None:
        """Note where the reader has scrolled to, if anywhere."""
        if self._history and self.view.verticalScrollBar().value() != self._arrived_px:
            self._history[self._at] = (self.page, self.view.place)

    def _step(self, by: int) -> None:
        if 0 <= self._at + by < len(self._history):
            self._remember_place()
            self._at += by
            if (page := self._history[self._at][0]) != self.page:
                self._show(page)
            self._arrive(page)

    def _arrive(self, address: str) -> None:
        place = self._history[self._at][1]
        self.view.scroll_to(place)
        self.view.mark(self.search.text(), place)
        self._arrived_px = self.view.verticalScrollBar().value()
        self.back.setEnabled(self._at > 0)
        self.forward.setEnabled(self._at < len(self._history) - 1)
        with QSignalBlocker(self.contents):
            if item := self._entries.get(address) or self._entries.get(self.page):
                self.contents.setCurrentItem(item)
                self.contents.scrollToItem(item)
                item.setExpanded(True)

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _list_results(self) -> None:
        self._typing.stop()
        query = self.search.text().strip()
        hits = self.manual.search(query) if len(query) > 1 else []
        self.results.clear()
        for hit in hits:
            item = QListWidgetItem(hit.title, self.results)
            item.setData(_EXCERPT, hit.excerpt)
            item.setData(_ADDRESS, hit.address)
        counts = {0: "Nothing found; try fewer or shorter words.", 1: "1 section"}
        self.count.setText(counts.get(len(hits), f"{len(hits)} sections"))
        searching = len(query) > 1
        self.count.setVisible(searching)
        self.results.setVisible(searching)
        self.contents.setVisible(not searching)
        if not searching:
            self.view.mark("", 0)

    def _next_result(self) -> None:
        if self._typing.isActive():
            self._list_results()
        if count := self.results.count():
            self.results.setCurrentRow((self.results.currentRow() + 1) % count)

    def _open_result(self, item: QListWidgetItem | None) -> None:
        if item is not None:
            self.open_address(item.data(_ADDRESS))
