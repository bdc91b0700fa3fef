"""The controls for a picture's size, title and parts."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGridLayout, QLineEdit

from vcg_app.state.layout import (
    DPI_LIMITS,
    MAX_SIDE_PX,
    MAX_TITLE_LENGTH,
    TEXT_PT_LIMITS,
    UNITS_PER_INCH,
    Content,
    Layout,
    Unit,
)
from vcg_app.widgets.controls import choice, container, described, label, number, row, show_value

_Size = tuple[float, float, Unit]
_SCREEN_SIZES: dict[str, _Size] = {
    f"{width}×{height}": (width, height, "px")
    for width, height in (
        *((800, 450), (1280, 720), (1920, 1080)),
        *((3840, 2160), (1080, 1080), (1600, 1200)),
    )
}
_PRINT_SIZES: dict[str, _Size] = {
    "One column, 85 mm": (85, 105, "mm"),
    "Two columns, 180 mm": (180, 110, "mm"),
}
_PARTS = {  # by the field of `Layout`
    "time_plot": ("Time plot", "Add the beat plot"),
    "captions": ("Captions", "Give each panel its heading and notes"),
    "body": ("Body", "Show the small figure of the patient"),
    "letters": ("Panel letters", "Letter the panels A, B, C"),
    "transparent": ("Transparent", "Leave out the background"),
}


class LayoutForm:
    """Starts from a layout, and calls `changed` after each edit. A film is sized in pixels."""

    def __init__(self, start: Layout, changed: Callable[[], None], *, film: bool) -> None:
        self._start, self._changed, self._unit_before = start, changed, start.unit
        self._sizes = _SCREEN_SIZES if film else _PRINT_SIZES | _SCREEN_SIZES
        names = {"": "Custom", **{name: name for name in self._sizes}}
        self._preset = choice("Size", "Usual sizes", names, self._choose_size)
        self._width, self._height = (
            number(side, side, (0.1, MAX_SIDE_PX)) for side in ("Width", "Height")
        )
        units = {unit: unit for unit in ("px", *(() if film else UNITS_PER_INCH))}
        self._unit = choice("Unit", "Millimetres and inches are for print", units, self._convert)
        self._dpi = number("Resolution", "Pixels to the inch", DPI_LIMITS, "dpi", step=100)
        tip = "The smallest text; it keeps this size in a figure of any size"
        self._text = number("Text size", tip, TEXT_PT_LIMITS, "pt text", step=0.5, decimals=1)
        self._print = container(row(self._dpi, self._text))
        self._title = described(QLineEdit(start.title), "Title", "A title over the picture")
        self._title.setMaxLength(MAX_TITLE_LENGTH)
        families = dict.fromkeys((*QFontDatabase.families(), *filter(None, [start.font])))
        fonts = {"": "As in the window", **{family: family for family in families}}
        self._font = choice("Font", "The font of all text", fonts, lambda _: changed())
        self._font.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._ticks = {
            name: described(QCheckBox(words[0]), *words) for name, words in _PARTS.items()
        }
        for name, tick in self._ticks.items():
            tick.setChecked(getattr(start, name))
            tick.clicked.connect(lambda: changed())
        show_value(self._font, start.font)
        show_value(self._dpi, start.dpi)
        show_value(self._text, start.text_pt)
        self._show_size((start.width, start.height, start.unit))
        for box in (self._width, self._height, self._dpi, self._text):
            box.valueChanged.connect(lambda: changed())
        self._title.textEdited.connect(lambda: changed())

    def add_size_to(self, form: QFormLayout) -> None:
        """Add the rows for the size."""
        form.addRow(label("Size"), self._preset)
        form.addRow("", row(self._width, label("×"), self._height, self._unit))
        form.addRow("", self._print)

    def add_look_to(self, form: QFormLayout) -> None:
        """Add the rows for title, font and parts."""
        form.addRow(label("Title"), self._title)
        form.addRow(label("Font"), self._font)
        grid = QGridLayout()
        grid.setSpacing(7)
        for at, tick in enumerate(self._ticks.values()):
            grid.addWidget(tick, *divmod(at, 2))
        form.addRow(label("With"), grid)

    def layout(self, content: Content) -> Layout:
        """Return what the controls say, or raise `VcgError`."""
        ticks: dict[str, Any] = {name: tick.isChecked() for name, tick in self._ticks.items()}
        width, height, unit = self._size
        return replace(
            self._start,
            width=width,
            height=height,
            unit=unit,
            dpi=round(self._dpi.value()),
            text_pt=self._text.value(),
            content=content,
            title=self._title.text().strip(),
            font=self._font.currentData(),
            **ticks,
        )

    def enable(self, *, loops: bool, page: bool) -> None:
        """Grey out what does not apply; a web `page` fits itself to the reader's screen."""
        preset = next((name for name, size in self._sizes.items() if size == self._size), "")
        show_value(self._preset, preset)
        for control in (self._preset, self._width, self._height, self._unit, self._font):
            control.setEnabled(not page)
        self._print.setEnabled(not page and self._size[2] != "px")
        for name, tick in self._ticks.items():
            on_page, with_any = (
                name not in ("letters", "transparent"),
                name not in ("time_plot", "body"),
            )
            tick.setEnabled((on_page or not page) and (loops or with_any))

    @property
    def _size(self) -> _Size:
        return self._width.value(), self._height.value(), self._unit.currentData()

    def _show_size(self, size: _Size) -> None:
        *sides, self._unit_before = size
        show_value(self._unit, self._unit_before)
        for box, side in zip((self._width, self._height), sides, strict=True):
            box.blockSignals(True)
            box.setDecimals({"px": 0, "mm": 1, "in": 2}[self._unit_before])
            box.setSingleStep({"px": 2, "mm": 5, "in": 0.25}[self._unit_before])
            box.blockSignals(False)
            show_value(box, side)

    def _choose_size(self, name: str) -> None:
        if name:
            self._show_size(self._sizes[name])
        self._changed()

    def _convert(self, unit: Unit) -> None:
        """Keep the size, counting 300 pixels to the inch, and say it in the new unit."""
        factor = UNITS_PER_INCH.get(unit, 300) / UNITS_PER_INCH.get(self._unit_before, 300)
        self._show_size((self._width.value() * factor, self._height.value() * factor, unit))
        self._changed()
