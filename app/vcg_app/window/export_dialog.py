"""Asks for the format, size and length of a picture or a film, with a preview."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QCheckBox, QLabel, QSlider, QWidget

from vcg_app.export.films import MAX_FPS, check_film
from vcg_app.export.stills import prepare_figure, render
from vcg_app.registry import FEATURES
from vcg_app.scene.loops.views import FILM
from vcg_app.scene.picture import lay_out
from vcg_app.scene.presenter import Presenter
from vcg_app.state.animation import new_take, workspace_at
from vcg_app.state.jobs import Jobs
from vcg_app.state.layout import Layout
from vcg_app.state.takes import DEFAULT_SECONDS, MAX_TAKE_S, Take
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    described,
    label,
    number,
    show_value,
)
from vcg_app.widgets.dialog import FormDialog
from vcg_app.window.action_table import SHOWN
from vcg_app.window.layout_form import LayoutForm
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.progress import Progress

_LANE = "export preview"
_PREVIEW_PX = (520, 360)
_STILL_FORMATS = {
    ".png": "PNG image",
    ".tiff": "TIFF image",
    ".svg": "SVG drawing",
    ".pdf": "PDF page",
    ".html": "Web page that turns and plays",
}
_FILM_FORMATS = {".mp4": "MP4 (H.264)", ".gif": "GIF", ".webm": "WebM", ".png": "PNG frames"}
_Preview = tuple[QImage | None, str]  # or else why there is none, and what was left out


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
        self._next_preview: Callable[[Progress], _Preview] | None = None
        names = {at: take.name for at, take in enumerate(self._takes)}
        self._take = choice(
            "Animation", "What the film shows", names, lambda _: self._choose_take()
        )
        formats = _FILM_FORMATS if takes else _STILL_FORMATS
        self._format = choice("Format", "The file format", formats, self._choose_format)
        self._form = LayoutForm(last.layout, self._refresh, film=bool(takes))
        self._fps = number("Frame rate", "Frames a second", (1, MAX_FPS), "per s")
        self._seconds = number(
            "Length", "The animation is fitted to it", (0.1, MAX_TAKE_S), "s", decimals=1
        )
        feature = presenter.view.feature if presenter.view else None
        tab = FEATURES[feature.name].title if feature else ""
        shown = SHOWN if presenter.document.beats.xyz_source else {}
        if not takes:
            shown = {**shown, "leads": "The leads on ECG paper"}
            if presenter.plot or feature:
                shown["figure"] = (
                    "The study's plot" if presenter.plot else f"The {tab} figure alone"
                )
        self._views = choice("Show", "What the picture shows", shown, self._refresh)
        themes = {"dark": "Dark", "light": "Light"}
        self._theme = choice("Theme", "Light suits paper", themes, self._refresh)
        follows_take = bool(feature and feature.analyses_selection)  # a list of numbers does not
        self._with_tab = described(
            QCheckBox(f"With the {tab} tab"), "Tab", "Add the open tab's figure"
        )
        self._moment = described(
            QSlider(Qt.Orientation.Horizontal), "Moment", "Look through the film"
        )
        self._moment.setRange(0, 100)
        content = last.layout.content
        for control, value in (
            (self._moment, 60),
            (self._with_tab, not takes or follows_take),
            (self._format, last.suffix),
            (self._fps, last.fps),
            (self._views, workspace.viewing.shown if content == "loops" else content),
            (self._theme, "light" if last.layout.for_print else workspace.theme),
        ):
            show_value(control, value)
        self.add_rows(*([self._take] if takes else []), self._views, self._format)
        self._form.add_size_to(self.form)
        self.add_rows(*([self._fps, self._seconds] if takes else []), self._theme)
        self._form.add_look_to(self.form)
        if feature:
            self.form.addRow("", self._with_tab)
        self._for_print, self._left_out = last.layout.for_print, label(role="warning", wrap=True)
        self._preview = described(QLabel(), "Preview", "A preview")
        self._preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._preview.setFixedSize(*_PREVIEW_PX)
        moment = [self._moment] if takes else []
        self.body.addLayout(column(self._preview, *moment, self._left_out, STRETCH), 1)
        for box in (self._fps, self._moment):
            box.valueChanged.connect(self._refresh)
        self._with_tab.clicked.connect(self._refresh)
        self.setMinimumWidth(self.minimumSizeHint().width())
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
        shown = self._views.currentData()
        layout = self._form.layout("loops" if shown in SHOWN else shown)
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
        viewing, shown = workspace.viewing, self._views.currentData()
        viewing = replace(viewing, shown=shown) if shown in SHOWN else viewing
        chosen = replace(workspace, viewing=viewing, theme=self._theme.currentData())
        if not self._with_tab.isChecked() and shown != "figure":
            chosen = chosen.with_analysing(active=None)
        return replace(self._presenter, workspace=chosen)

    def _choose_take(self) -> None:
        if self.take:
            show_value(self._seconds, self.take.seconds)
        self._refresh()

    def _choose_format(self, suffix: str) -> None:
        if suffix in (".tiff", ".svg", ".pdf"):  # mostly for print
            show_value(self._theme, "light")
        self._refresh()

    def _refresh(self, _: object = None) -> None:
        self.show_problem(None)
        loops, page = self._views.currentData() in SHOWN, self._format.currentData() == ".html"
        self._form.enable(loops=loops, page=page)
        self._with_tab.setEnabled(loops)
        try:
            choices = self.choices
            if self.take:
                check_film(choices.suffix, choices.layout, choices.fps, self.seconds)
            elif page:
                from vcg_app.export.web_page import require_loops_for_page  # slow to import

                require_loops_for_page(choices.layout)
        except VcgError as error:
            self._next_preview = None
            self._jobs.cancel(_LANE)
            self.show_problem(str(error))
            return
        layout = (
            replace(choices.layout, width=1280, height=720, unit="px") if page else choices.layout
        )
        if layout.for_print and not self._for_print:
            show_value(self._theme, "light")
        self._for_print, presenter = layout.for_print, self.presenter
        if self.take:
            shown = workspace_at(presenter.workspace, self.take, self._moment.value() / 100)
            presenter = replace(presenter, workspace=shown)
        shrink = min(_PREVIEW_PX[0] / layout.width_px, _PREVIEW_PX[1] / layout.height_px)
        self._next_preview = partial(_preview, presenter, layout, shrink * self.devicePixelRatioF())
        self._draw_next_preview()

    def _draw_next_preview(self) -> None:
        """Draw one preview at a time: drawing cannot be cancelled, so jobs would pile up."""
        if self._next_preview and not self._jobs.running(_LANE):
            work, self._next_preview = self._next_preview, None
            self._jobs.start(_LANE, "", work, self._show)

    def _show(self, preview: _Preview) -> None:
        image, sentence = preview
        self._left_out.setText(sentence if image else "")
        if image:
            image.setDevicePixelRatio(self.devicePixelRatioF())
            self._preview.setPixmap(QPixmap.fromImage(image))
        elif not self._next_preview:
            self._preview.clear()
            self.show_problem(sentence)
        self._draw_next_preview()


def _preview(presenter: Presenter, layout: Layout, shrink: float, progress: Progress) -> _Preview:
    try:
        prepare_figure(presenter, layout, progress)
        picture = lay_out(presenter, layout, FILM)
    except CancelledError:
        raise
    except VcgError as error:
        return None, str(error)
    return render(picture, layout, shrink), " ".join(picture.warnings)


def offered_takes(workspace: Workspace, marked: Take | None) -> list[Take]:
    """Return the marked take, the other recorded ones, and ready-made ones of the selection."""
    takes = sorted(workspace.takes, key=lambda take: take is not marked)
    if workspace.selection.beats or not takes:
        fresh = replace(workspace, takes=())
        for kind, seconds in DEFAULT_SECONDS.items():
            take = new_take(fresh, kind, seconds)
            takes.append(replace(take, name=f"{take.name} (as shown)") if workspace.takes else take)
    return takes
