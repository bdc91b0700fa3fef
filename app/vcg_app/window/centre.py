"""The middle of the window: time plots over the 3D views or the tall strip, or the 12-lead view."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from vcg_app.renderers.canvas import opengl_is_offered
from vcg_app.scene.presenter import shown_views
from vcg_app.state.player import Player
from vcg_app.state.selection_edits import single_beat
from vcg_app.state.store import Store
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW
from vcg_app.widgets.controls import STRETCH, action_button, column, container, row
from vcg_app.widgets.flat_loop import FlatLoop
from vcg_app.widgets.identity import IdentityLabel
from vcg_app.widgets.loop_view import LoopView
from vcg_app.widgets.notice import Notice
from vcg_app.widgets.paper_view import PaperView
from vcg_app.widgets.plots.base import TimePlot
from vcg_app.widgets.plots.beat_plots import BeatPlot, WindowPlot
from vcg_app.widgets.plots.tall_strip import TallStrip
from vcg_app.widgets.strip_panel import StripPanel
from vcg_app.widgets.transport import Transport
from vcg_app.widgets.window_bar import WindowBar
from vcg_app.window.action_table import WAVES

DEFAULT_SPLIT_PX = (78, 146, 420)
_NO_OPENGL = "OpenGL is not working here, so the 3D views are drawn without it, a little slower."


class Centre(QWidget):
    """Builds the central widgets and switches between their arrangements."""

    def __init__(self, store: Store, player: Player, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._store, self._actions = store, actions
        self.opengl = opengl_is_offered()
        self.views = [
            LoopView(store, view, opengl=self.opengl) for view in (BEAT_VIEW, WINDOW_VIEW)
        ]
        strip_panel = StripPanel(store)
        self.strip = strip_panel.strip
        self.beat_plot, self.window_plot = BeatPlot(store), WindowPlot(store, player)
        self.paper: PaperView | None = None  # built when it is first asked for
        bar = WindowBar(
            store,
            [actions["stack"], actions["markers"]],
            [actions[f"window-{wave}"] for wave in WAVES],
        )
        plots = row(self.beat_plot, self.window_plot)
        plots.setStretchFactor(self.beat_plot, 1)
        plots.setStretchFactor(self.window_plot, 1)
        self.tall_strip, self.flat_loop = TallStrip(store), FlatLoop(store)
        transport = self._transport = Transport(store, player, actions)
        views = row(self.tall_strip, self.flat_loop, *self.views)
        for part, share in ((self.tall_strip, 30), (self.flat_loop, 10)):
            part.hide()  # or the window would start wide enough for all four
            views.setStretchFactor(part, share)
        for view in self.views:
            views.setStretchFactor(view, 20)
        stage = column(views, transport, spacing=3)
        stage.setStretchFactor(views, 1)
        self._stages = QStackedWidget()
        self._stages.addWidget(container(stage))
        self._tab_stage: QWidget | None = None
        self._cohort: QWidget | None = None
        self._views_alone = self._measuring = self._tab_wants_strip = False
        self._beat_plots = container(column(bar, plots, spacing=3))
        self._band: QWidget | None = None
        self._groups_band: QWidget | None = None
        self._tab_band: tuple[QWidget | None, bool] = (None, False)
        self._split_px: tuple[int, ...] = DEFAULT_SPLIT_PX
        self._band_place = column(self._beat_plots)
        beats = container(self._band_place)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for at, band in enumerate((strip_panel, beats, self._stages)):
            self.splitter.addWidget(band)
            self.splitter.setStretchFactor(at, 1)
        self.splitter.setSizes(DEFAULT_SPLIT_PX)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.splitter)
        self._strip_header = container(strip_panel.header)
        self.identity = IdentityLabel(store)
        header = row(
            self.identity,
            action_button(actions["person"]),
            action_button(actions["hide-identity"]),
            self._strip_header,
            STRETCH,
        )
        header.setStretchFactor(self._strip_header, 1000)  # the spacer counts only without it
        header.setContentsMargins(6, 0, 0, 0)
        header_widget = container(header)
        self._beside_views = (header_widget, strip_panel, beats)
        layout = column(header_widget, self._pages, spacing=2)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)
        self.notice = Notice(self)
        for view in self.views:
            view.opengl_failed.connect(self._fall_back_to_painter)
        store.follow(shown_views, self._show_views)
        store.watch(single_beat, self._follow_beat)
        self.tall_strip.drawn.connect(self._frame_tall_strip)
        if not self.opengl:
            self.notice.inform(_NO_OPENGL)

    @property
    def split_px(self) -> tuple[int, ...]:
        """The heights of the three parts, as they are while the beat plots are shown."""
        return self._split_px if self._band else tuple(self.splitter.sizes())

    def paper_view(self) -> PaperView:
        """Return the 12-lead view, whether or not it is shown."""
        if self.paper is None:
            self.paper = PaperView(self._store, self._actions)
            self._pages.addWidget(self.paper)
        return self.paper

    def show_paper(self, shown: bool) -> None:
        """Switch to the 12-lead view, at the rhythm strip's position, or back."""
        strip = self.tall_strip if self.tall_strip.isVisible() else self.strip
        if shown:
            self.paper_view()
        self._pages.setCurrentIndex(int(shown))
        self._strip_header.setVisible(not shown)
        if shown and self.paper:
            self.paper.show_from(strip.span_s[0])

    def show_views_alone(self, alone: bool) -> None:
        """Hide or show everything beside the 3D views."""
        for part in self._beside_views:
            of_groups = self._groups_band is None or part.isAncestorOf(self._groups_band)
            part.setVisible(of_groups and not alone)
        self._views_alone = alone
        self._show_stage()

    def show_tab_stage(self, stage: QWidget | None) -> None:
        """Show what the open tab has in place of the 3D views, or with None those again."""
        if stage is not self._tab_stage:
            self._tab_stage = stage
            self._show_stage()

    def show_tab_band(self, band: QWidget | None, with_strip: bool) -> None:
        """Show the open tab's figure in place of the beat plots, perhaps over the tall strip."""
        self._tab_band = band, with_strip
        if self._groups_band:
            band, with_strip = self._groups_band, False
        if band is not self._band:
            self._split_px = self.split_px
            (self._band or self._beat_plots).hide()
            if band and self._band_place.indexOf(band) < 0:
                self._band_place.addWidget(band)
            self._band, self._tab_wants_strip = band, bool(band and with_strip)
            (band or self._beat_plots).show()
            self._show_views()

    def show_groups_band(self, band: QWidget | None) -> None:
        """Show this in place of all that is about the open recording, or with None that again."""
        self._groups_band = band
        self.show_tab_band(*self._tab_band)
        self.show_views_alone(self._views_alone)

    def show_cohort(self, cohort: QWidget | None) -> None:
        """Show the cohort in place of the 3D views and of a tab's stage, or with None leave it."""
        self._cohort = cohort
        self._show_stage()

    def set_measuring(self, measuring: bool) -> None:
        """Turn the calipers on or off in every time plot."""
        self._measuring = measuring
        for plot in self.findChildren(TimePlot):
            plot.set_measuring(measuring)

    def _show_stage(self) -> None:
        stage = None if self._views_alone else self._cohort or self._tab_stage
        if stage and self._stages.indexOf(stage) < 0:
            self._stages.addWidget(stage)
            self.set_measuring(self._measuring)
        self._stages.setCurrentIndex(self._stages.indexOf(stage) if stage else 0)
        self._show_views()

    def _show_views(self) -> None:
        document, views = self._store.document, shown_views(self._store.shown)
        leads = document.found.signals.leads if document and not document.found.xyz_source else ()
        with_strip = bool(leads or (document and self._tab_wants_strip and not self._views_alone))
        if with_strip:
            views = () if leads else (WINDOW_VIEW,)
        parts: dict[QWidget, bool] = {view: at in views for at, view in enumerate(self.views)}
        parts[self.tall_strip], parts[self.flat_loop] = with_strip, len(leads) > 1
        for part, shown in sorted(parts.items(), key=lambda item: item[1]):  # hide first, for room
            part.setVisible(shown)
        self._transport.setVisible(not (self._tab_wants_strip or self._views_alone))
        self._frame_tall_strip()

    def _frame_tall_strip(self) -> None:
        shown = self.tall_strip.isVisibleTo(self.splitter)
        self.strip.show_enlarged(self.tall_strip.span_s if shown else None)

    def _follow_beat(self) -> None:
        """Take the tall strip to a beat that was selected outside it."""
        document, (start_s, end_s) = self._store.document, self.tall_strip.span_s
        if document and self.tall_strip.isVisible() and (beat := single_beat(self._store.shown)):
            time_s = document.beats.sample[beat - 1] / document.beats.fs_hz
            if not (start_s <= time_s <= end_s or self._store.previewing):
                self._store.go_to(time_s)

    def _fall_back_to_painter(self) -> None:
        if self.opengl:
            self.opengl = False
            for view in self.views:
                view.use_painter()
            self.notice.inform(_NO_OPENGL)
