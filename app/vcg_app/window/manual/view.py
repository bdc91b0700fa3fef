"""One page of the manual, with its pictures fitted to the width."""

from pathlib import Path

from PySide6.QtCore import QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QApplication, QFrame, QTextBrowser, QTextEdit

from vcg_app.widgets.look import faded
from vcg_app.window.manual.pages import anchors, word_patterns
from vcg_app.window.manual.style import blocks, code_boxes, fragments, shade_of, typeset

_MARGIN_PX = 22
_LONGEST_LINE_PX = 900
_REFIT_DELAY_MS = 60
_FEATURES = (
    QTextDocument.MarkdownFeature.MarkdownDialectGitHub
    | QTextDocument.MarkdownFeature.MarkdownNoHTML
)


class ManualView(QTextBrowser):
    """Shows Markdown; a click on a link only emits `anchorClicked`."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # a steady width
        self.horizontalScrollBar().rangeChanged.connect(self._offer_scrolling)
        font = self.font()
        font.setPointSizeF(1.12 * font.pointSizeF())
        self.setFont(font)
        self._folder = Path()
        self._pictures: dict[str, QImage] = {}
        self._headings: dict[str, int] = {}
        self._refit = QTimer(self, singleShot=True, interval=_REFIT_DELAY_MS)
        self._refit.timeout.connect(self._fit_in_place)

    def show_markdown(self, markdown: str, folder: Path) -> None:
        """Show a page whose pictures are named from `folder`."""
        self._folder, self._pictures = folder, {}
        self.setExtraSelections([])
        old, document = self.document(), QTextDocument(self)
        ours = old.parent() is self
        document.setUndoRedoEnabled(False)
        document.setDefaultFont(self.font())
        document.setDocumentMargin(_MARGIN_PX)
        document.setMarkdown(markdown, _FEATURES)
        typeset(document, QApplication.palette())
        headings = [block for block in blocks(document) if block.blockFormat().headingLevel()]
        names = anchors(block.text() for block in headings)
        self._headings = dict(zip(names, (block.position() for block in headings), strict=True))
        self._fit_pictures(document)
        self.setDocument(document)
        if ours:
            old.deleteLater()

    def place_of(self, anchor: str) -> int:
        """Return the character at which a heading starts; an unknown one gives the page's top."""
        return self._headings.get(anchor, 0)

    @property
    def place(self) -> int:
        """The character at the top of the view."""
        at_top = not self.verticalScrollBar().value()
        return 0 if at_top else self.cursorForPosition(QPoint(_MARGIN_PX, 14)).position()

    def scroll_to(self, place: int) -> None:
        """Bring a character's line to the top."""
        document, bar = self.document(), self.verticalScrollBar()
        document.documentLayout().documentSize()  # finishes the layout, and so the bar's range
        top_px = self.cursorRect(self._cursor_at(place)).top() + bar.value()
        bar.setValue(top_px - 10 if place else 0)

    def mark(self, query: str, start: int) -> None:
        """Highlight a search's words, and make sure that the first after `start` is in sight."""
        marks = []
        text = self.document().toRawText()  # one character for each place in the document
        for found in (each for word in word_patterns(query) for each in word.finditer(text)):
            mark = QTextEdit.ExtraSelection()
            mark.cursor = self._cursor_at(found.start())
            mark.cursor.setPosition(found.end(), QTextCursor.MoveMode.KeepAnchor)
            mark.format.setBackground(faded(self.palette().highlight().color().name(), 0.4))
            marks.append(mark)
        self.setExtraSelections(marks)
        places = [mark.cursor.selectionStart() for mark in marks]
        if later := [place for place in places if place >= start]:
            line, bar = self.cursorRect(self._cursor_at(min(later))), self.verticalScrollBar()
            if line.bottom() > self.viewport().height() - _MARGIN_PX:
                bar.setValue(bar.value() + line.top() - self.viewport().height() // 3)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Shade the code, and draw the page over that."""
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(
                -self.horizontalScrollBar().value(), -self.verticalScrollBar().value()
            )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(shade_of(QApplication.palette()))
            for box in code_boxes(self.document()):
                painter.drawRoundedRect(box, 5, 5)
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep lines short enough to read, and refit the pictures once the size has settled."""
        spare_px = max(self.width() - _LONGEST_LINE_PX - 2 * _MARGIN_PX, 0) // 2
        if spare_px != self.viewportMargins().left():
            self.setViewportMargins(spare_px, 0, spare_px, 0)
        super().resizeEvent(event)
        if self._pictures:
            self._refit.start()

    def _offer_scrolling(self, _: int, hidden_px: int) -> None:
        """Show no bar for a table that rounding has pushed into the margin."""
        policy = Qt.ScrollBarPolicy
        needed = hidden_px > _MARGIN_PX
        self.setHorizontalScrollBarPolicy(
            policy.ScrollBarAsNeeded if needed else policy.ScrollBarAlwaysOff
        )

    def _cursor_at(self, place: int) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(min(place, self.document().characterCount() - 1))
        return cursor

    def _fit_in_place(self) -> None:
        place = self.place
        self._fit_pictures(self.document())
        self.scroll_to(place)

    def _fit_pictures(self, document: QTextDocument) -> None:
        """Scale each picture to the screen's own pixels, as Qt would only drop or double them."""
        room_px, ratio = (
            max(self.viewport().width() - 2 * _MARGIN_PX - 2, 50),
            self.devicePixelRatioF(),
        )
        for run, look in [each for block in blocks(document) for each in fragments(block)]:
            if not look.isImageFormat():
                continue
            image = look.toImageFormat()
            name = image.name()
            if name not in self._pictures:
                self._pictures[name] = QImage(str(self._folder / name))
            if (picture := self._pictures[name]).isNull():
                continue
            width_px = min(picture.width(), room_px)
            smooth = Qt.TransformationMode.SmoothTransformation
            fitted = picture.scaledToWidth(round(width_px * ratio), smooth)
            fitted.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), fitted)
            image.setWidth(fitted.width() / ratio)
            image.setHeight(fitted.height() / ratio)
            run.setCharFormat(image)
