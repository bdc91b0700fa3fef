"""Typesets a document that Qt has read from Markdown, which it leaves cramped and unruled."""

from collections.abc import Iterator

from PySide6.QtCore import QRectF
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontInfo,
    QPalette,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)

from vcg_app.widgets.look import faded

_HEADING_SCALES = {1: 1.8, 2: 1.35, 3: 1.12}
_CODE_SCALE = 0.92
_CODE_PADDING_PX = 8
_LINE_PERCENT = 122
_PROPORTIONAL = QTextBlockFormat.LineHeightTypes.ProportionalHeight.value


def blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    """Yield every paragraph, those in tables too."""
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def fragments(block: QTextBlock) -> list[tuple[QTextCursor, QTextCharFormat]]:
    """Return a paragraph's runs of one format, each as a selection."""
    runs = []
    part = block.begin()
    while not part.atEnd():
        fragment, cursor = part.fragment(), QTextCursor(block)
        cursor.setPosition(fragment.position())
        cursor.setPosition(fragment.position() + fragment.length(), cursor.MoveMode.KeepAnchor)
        runs.append((cursor, fragment.charFormat()))
        part += 1
    return runs


def typeset(document: QTextDocument, palette: QPalette) -> None:
    """Space the paragraphs, rule the tables and set the code, in the palette's colours."""
    shade, rule = shade_of(palette), faded(palette.text().color().name(), 0.16)
    size_pt = QFontInfo(document.defaultFont()).pointSizeF()
    code = QTextCharFormat()
    fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
    code.setFontFamilies(["Menlo", "Consolas", "DejaVu Sans Mono", fixed])
    code.setFontPointSize(_CODE_SCALE * size_pt)
    for block in blocks(document):
        if _is_code(block):
            _set_code(block, code)
        else:
            _set_text(block, code, size_pt, shade)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            _rule_table(frame, shade, rule)


def code_boxes(document: QTextDocument) -> list[QRectF]:
    """Return the box around each passage of code; a paragraph's own background has no padding."""
    boxes: list[QRectF] = []
    margin_px = document.documentMargin()
    for block in filter(_is_code, blocks(document)):
        box = document.documentLayout().blockBoundingRect(block)
        box.adjust(0, -_CODE_PADDING_PX, 0, _CODE_PADDING_PX)
        box.setLeft(margin_px)
        box.setRight(document.textWidth() - margin_px)
        boxes.append(box.united(boxes.pop()) if _is_code(block.previous()) else box)
    return boxes


def shade_of(palette: QPalette) -> QColor:
    """Return the background of code and of a table's head."""
    return faded(palette.text().color().name(), 0.07)


def _is_code(block: QTextBlock) -> bool:
    return block.isValid() and block.blockFormat().hasProperty(QTextFormat.Property.BlockCodeFence)


def _set_code(block: QTextBlock, code: QTextCharFormat) -> None:
    for run, _ in fragments(block):
        run.mergeCharFormat(code)
    line = block.blockFormat()
    line.setLeftMargin(_CODE_PADDING_PX + 2)
    line.setRightMargin(_CODE_PADDING_PX + 2)
    line.setTopMargin(2 if _is_code(block.previous()) else _CODE_PADDING_PX + 10)
    line.setBottomMargin(2 if _is_code(block.next()) else _CODE_PADDING_PX + 14)
    line.setNonBreakableLines(False)
    QTextCursor(block).setBlockFormat(line)


def _set_text(block: QTextBlock, code: QTextCharFormat, size_pt: float, shade: QColor) -> None:
    cursor, layout, runs = QTextCursor(block), block.blockFormat(), fragments(block)
    level, in_table = layout.headingLevel(), cursor.currentTable() is not None
    for run, look in runs:
        if look.fontFixedPitch():
            look.merge(code)
            look.setBackground(shade)
        if level:
            look.clearProperty(QTextFormat.Property.FontSizeAdjustment)
            look.setFontPointSize(_HEADING_SCALES.get(level, 1) * size_pt)
            look.setFontWeight(QFont.Weight.Bold)
        run.setCharFormat(look)
    layout.setTopMargin(18 if level > 1 else 0)
    layout.setBottomMargin(0 if in_table else 5 if block.next().textList() else 10)
    if not any(look.isImageFormat() for _, look in runs):  # a picture would get a gap of its size
        layout.setLineHeight(110 if in_table else _LINE_PERCENT, _PROPORTIONAL)
    cursor.setBlockFormat(layout)


def _rule_table(table: QTextTable, shade: QColor, rule: QColor) -> None:
    heads = (table.cellAt(0, column) for column in range(table.columns()))
    if table.rows() > 1 and all(cell.firstPosition() == cell.lastPosition() for cell in heads):
        table.removeRows(0, 1)  # Markdown has no table without a head, so it is left empty
        head_rows = 0
    else:
        head_rows = 1
    frame = table.format()
    frame.setBorder(0)
    frame.setBorderCollapse(True)
    frame.setCellSpacing(0)
    frame.setTopMargin(2)
    frame.setBottomMargin(14)
    table.setFormat(frame)
    for row in range(table.rows()):
        for column in range(table.columns()):
            cell = table.cellAt(row, column)
            look = cell.format().toTableCellFormat()
            look.setPadding(4)
            look.setLeftPadding(8)
            look.setRightPadding(8)
            look.setBottomBorder(1)
            look.setBottomBorderBrush(rule)
            look.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            if row < head_rows:
                look.setBackground(shade)
            cell.setFormat(look)
