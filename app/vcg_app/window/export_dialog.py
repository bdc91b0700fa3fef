"""Asks for the format, size and length of a picture or a film, with a preview."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QCheckBox, QLabel, QSlider, QWidget

from vcg_app.export.films import MAX_FPS, check_film
from vcg_app.export.stills import MAX_SIDE_PX, MIN_SIDE_PX, Layout, figure_image
from vcg_app.registry import FEATURES
from vcg_app.scene.loops.views import FILM
from vcg_app.scene.presenter import Presenter
from vcg_app.state.animation import new_take, workspace_at
from vcg_app.state.jobs import Jobs
from vcg_app.state.takes import DEFAULT_SECONDS, MAX_TAKE_S, Take
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.controls import choice, column, described, label, number, row, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_app.window.action_table import SHOWN
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_LANE = "export preview"
_PREVIEW_PX = (480, 300)
_STILL_FORMATS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF page"}
_FILM_FORMATS = {".mp4": "MP4 (H.264)", ".gif": "GIF", ".webm": "WebM", ".png": "PNG frames"}
_SIZES = ("800×450", "1280×720", "1920×1080", "3840×2160", "1080×1080", "1600×1200")


@dataclass(frozen=True)
class ExportChoices:
    """The dialog's answers, which are offered again the next time."""

    suffix: str
    layout: Layout
    fps: float = 25.0
    take: tuple[str, float] | None = None  # its name, and the film's length in seconds


class ExportDialog(FormDialog):
    """Sets up a film if `takes` is given, with the first one preselected; else a picture."""

    def __init__(
        self,
        presenter: Presenter,
        last: ExportChoices,
        takes: list[Take] | None,
        jobs: Jobs,
        parent: QWidget,
    ) -> None:
        title = "Export film" if takes else "Export picture"
        super().__init__(parent, title, "No name or identifier goes into the file.", "Save…")
        self._presenter, self._jobs, workspace = presenter, jobs, presenter.workspace
        self._takes = takes or []
        self._next_preview: Callable[[Progress], QImage] | None = None
        names = {at: take.name for at, take in enumerate(self._takes)}
        self._take = choice(
            "Animation", "What the film shows", names, lambda _: self._choose_take()
        )
        formats = _FILM_FORMATS if takes else _STILL_FORMATS
        self._format = choice("Format", "The file format", formats, self._choose_format)
        sizes = {"": "Custom", **{size: size for size in _SIZES}}
        self._size = choice("Size", "Usual sizes, in pixels", sizes, self._choose_size)
        sides = (MIN_SIDE_PX, MAX_SIDE_PX)
        self._width = number("Width", "Width", sides, "px", step=2)
        self._height = number("Height", "Height", sides, "px", step=2)
        self._fps = number("Frame rate", "Frames a second", (1, MAX_FPS), "per s")
        self._seconds = number(
            "Length", "The animation is fitted to it", (0.1, MAX_TAKE_S), "s", decimals=1
        )
        self._views = choice("Views", "Which 3D views", SHOWN, self._refresh)
        themes = {"dark": "Dark", "light": "Light"}
        self._theme = choice("Theme", "Light suits paper", themes, self._refresh)
        self._time_plot = described(
            QCheckBox("With the time plot"), "Time plot", "Add the beat plot"
        )
        feature = presenter.view.feature if presenter.view else None
        tab = FEATURES[feature.name].title if feature else ""
        follows_take = bool(feature and feature.analyses_selection)  # a list of numbers does not
        self._with_tab = described(
            QCheckBox(f"With the {tab} tab"), "Tab", "Add the open tab's figure"
        )
        self._moment = described(
            QSlider(Qt.Orientation.Horizontal), "Moment", "Look through the film"
        )
        self._moment.setRange(0, 100)
        for control, value in (
            (self._moment, 60),
            (self._with_tab, not takes or follows_take),
            (self._format, last.suffix),
            (self._width, last.layout.width_px),
            (self._height, last.layout.height_px),
            (self._fps, last.fps),
            (self._views, workspace.viewing.shown),
            (self._theme, workspace.theme),
            (self._time_plot, last.layout.time_plot),
        ):
            show_value(control, value)
        self.add_rows(*([self._take] if takes else []), self._format, self._size)
        self.form.addRow(label("Pixels"), row(self._width, label("×"), self._height))
        self.add_rows(*([self._fps, self._seconds] if takes else []), self._views, self._theme)
        self.form.addRow("", self._time_plot)
        if feature:
            self.form.addRow("", self._with_tab)
        self._preview = described(QLabel(), "Preview", "A preview")
        self._preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._preview.setFixedSize(*_PREVIEW_PX)
        self.body.addLayout(column(self._preview, *([self._moment] if takes else [])), 1)
        for box in (self._width, self._height, self._fps, self._moment):
            box.valueChanged.connect(self._refresh)
        for tick in (self._time_plot, self._with_tab):
            tick.clicked.connect(self._refresh)
        self.finished.connect(lambda: jobs.cancel(_LANE))
        self._choose_take()
        # A take that was recorded or marked since comes first, and is what the user means.
        if last.take and not workspace.takes and last.take[0] in names.values():
            self._take.setCurrentText(last.take[0])
            show_value(self._seconds, last.take[1])
            self._refresh()

    @property
    def choices(self) -> ExportChoices:
        """Format, size and frame rate."""
        size_px = (int(self._width.value()), int(self._height.value()))
        layout = Layout(*size_px, time_plot=self._time_plot.isChecked())
        take = (self.take.name, self.seconds) if self.take else None
        return ExportChoices(self._format.currentData(), layout, self._fps.value(), take)

    @property
    def take(self) -> Take | None:
        """The take to film."""
        return self._takes[self._take.currentIndex()] if self._takes else None

    @property
    def seconds(self) -> float:
        """The film's length."""
        return self._seconds.value()

    @property
    def presenter(self) -> Presenter:
        """What is exported, with the chosen views and theme and the results so far."""
        workspace = self._presenter.workspace
        viewing = replace(workspace.viewing, shown=self._views.currentData())
        chosen = replace(workspace, viewing=viewing, theme=self._theme.currentData())
        if not self._with_tab.isChecked():
            chosen = chosen.with_analysing(active=None)
        return replace(self._presenter, workspace=chosen)

    def _choose_take(self) -> None:
        if self.take:
            show_value(self._seconds, self.take.seconds)
        self._refresh()

    def _choose_format(self, suffix: str) -> None:
        if suffix in (".svg", ".pdf"):  # mostly for print
            show_value(self._theme, "light")
        self._refresh()

    def _choose_size(self, size: str) -> None:
        if size:
            for box, side_px in zip((self._width, self._height), size.split("×"), strict=True):
                show_value(box, int(side_px))
        self._refresh()

    def _refresh(self, _: object = None) -> None:
        choices, presenter = self.choices, self.presenter
        width_px, height_px = choices.layout.width_px, choices.layout.height_px
        size = f"{width_px}×{height_px}"
        show_value(self._size, size if size in _SIZES else "")
        self.show_problem(None)
        if self.take:
            shown = workspace_at(presenter.workspace, self.take, self._moment.value() / 100)
            presenter = replace(presenter, workspace=shown)
            try:
                check_film(choices.suffix, choices.layout, choices.fps, self.seconds)
            except VcgError as error:
                self.show_problem(str(error))
        scale = min(_PREVIEW_PX[0] / width_px, _PREVIEW_PX[1] / height_px)
        scale *= self.devicePixelRatioF()
        width_px, height_px = (max(round(px * scale), MIN_SIDE_PX) for px in (width_px, height_px))
        small = Layout(width_px, height_px, choices.layout.time_plot)
        self._next_preview = partial(figure_image, presenter, small, FILM)
        self._draw_next_preview()

    def _draw_next_preview(self) -> None:
        """Draw one preview at a time: drawing cannot be cancelled, so jobs would pile up."""
        if self._next_preview and not self._jobs.running(_LANE):
            work, self._next_preview = self._next_preview, None
            self._jobs.start(_LANE, "", work, self._show)

    def _show(self, image: QImage) -> None:
        image.setDevicePixelRatio(self.devicePixelRatioF())
        self._preview.setPixmap(QPixmap.fromImage(image))
        self._draw_next_preview()


def offered_takes(workspace: Workspace, marked: Take | None) -> list[Take]:
    """Return the marked take, the other recorded ones, and ready-made ones of the selection."""
    takes = sorted(workspace.takes, key=lambda take: take is not marked)
    if workspace.selection.beats or not takes:
        fresh = replace(workspace, takes=())
        for kind, seconds in DEFAULT_SECONDS.items():
            take = new_take(fresh, kind, seconds)
            takes.append(replace(take, name=f"{take.name} (as shown)") if workspace.takes else take)
    return takes
