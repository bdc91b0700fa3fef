"""Connects the actions that only change the workspace, and keeps their check marks up to date."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from vcg_app.scene.loops.cameras import with_named_view
from vcg_app.scene.loops.pinned import open_pin
from vcg_app.scene.loops.views import with_wider_scale
from vcg_app.scene.presenter import Presenter
from vcg_app.scene.primitives.projection import plane_name
from vcg_app.state.loader import first_selection
from vcg_app.state.pins import front_beat, widened, with_pin
from vcg_app.state.selection_edits import PickMode, picked, wave_windows, with_pinned
from vcg_app.state.store import Store
from vcg_app.state.view_settings import BEAT_VIEW, PLANE_CAMERAS, WINDOW_VIEW, Camera
from vcg_app.state.workspace import Workspace
from vcg_app.window.action_table import ORIGINS, SHOWN, VIEWS, WAVES, action_specs, tab_actions
from vcg_core.io.formats.wfdb.annotations import label_words
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import choose_window
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.model.processing import TRANSFORM_TITLES

_ZOOM_STEP = 1.25
_OTHER_THEME = {"dark": "light", "light": "dark"}
_MAX_LISTED_CLASSES = 24


class WorkspaceActions:
    """Turns actions into new workspaces."""

    def __init__(self, store: Store, actions: Mapping[str, QAction], kinds: QMenu) -> None:
        self._store, self._actions, self._kinds = store, actions, kinds
        self._specs = action_specs()
        handlers: dict[str, Callable[[], None]] = {
            "undo": store.undo,
            "redo": store.redo,
            "all": partial(self._select_all, "only"),
            "invert": partial(self._select_all, "toggle"),
            "none": lambda: store.commit(store.workspace.with_beats(()), "Select none"),
            "dominant": self._select_dominant,
            "flat-panels": self._toggle_flat_panels,
            "zoom-in": partial(self._zoom, _ZOOM_STEP),
            "zoom-out": partial(self._zoom, 1 / _ZOOM_STEP),
            "link": self._toggle_link,
            "pin": self._pin,
            "side-by-side": self._toggle_side_by_side,
            "fixed-scale": self._toggle_fixed_scale,
            "widen-scale": self._widen_scale,
            "stack": partial(self._toggle_plots, "stacked"),
            "markers": partial(self._toggle_plots, "markers"),
            "from-qrs-onset": partial(self._toggle_plots, "from_qrs_onset"),
            "all-columns": self._toggle_all_columns,
            "hide-identity": lambda: self._adjust(hide_identity=not store.workspace.hide_identity),
            "theme": lambda: self._adjust(theme=_OTHER_THEME[store.workspace.theme]),
            "xyz-auto": partial(self._process, transform=None, axes=None),
        }
        for wave in WAVES:
            handlers[f"window-{wave}"] = partial(self._put_window, wave)
        for view in (*VIEWS, "3d"):
            handlers[f"view-{view}"] = partial(self._aim, view)
        for shown in SHOWN:
            handlers[f"show-{shown}"] = partial(self._view, shown=shown)
        for transform in TRANSFORM_TITLES:
            handlers[f"xyz-{transform}"] = partial(self._process, transform=transform, axes=None)
        for name, handler in handlers.items():
            actions[name].triggered.connect(partial(self._run, handler))
        kinds.aboutToShow.connect(self._list_kinds)
        store.follow(_ticked_part, self.update_check_marks)
        store.history_changed.connect(self._show_history)
        store.history_changed.connect(self.update_check_marks)
        store.follow(lambda workspace: workspace.analysing.active, self._enable)

    def update_check_marks(self) -> None:
        """Tick the actions that describe the workspace."""
        workspace, document = self._store.shown, self._store.document
        viewing, processing = workspace.viewing, workspace.effective_processing
        source = "assigned" if processing.axes else processing.transform or "auto"
        plane = plane_name(viewing.cameras[WINDOW_VIEW])
        ticks = {
            "flat-panels": any(style.flat_panels for style in workspace.styles),
            "link": viewing.linked,
            "side-by-side": viewing.side_by_side,
            "fixed-scale": viewing.fixed_boxes is not None,
            "stack": workspace.plots.stacked,
            "markers": workspace.plots.markers,
            "from-qrs-onset": workspace.plots.from_qrs_onset,
            "all-columns": workspace.analysing.all_columns,
            **{action: tab == workspace.analysing.active for action, tab in tab_actions().items()},
            "hide-identity": workspace.hide_identity,
            "theme": workspace.theme == "light",
            **{f"view-{name}": name == plane for name in PLANE_CAMERAS},
            **{f"show-{name}": name == viewing.shown for name in SHOWN},
            **{f"xyz-{name}": name == source for name in ("auto", *TRANSFORM_TITLES, "assigned")},
            **{f"origin-{name}": name == processing.origin for name in ORIGINS},
            **{f"window-{wave}": False for wave in WAVES},
        }
        for wave, window in (
            wave_windows(document.beats, workspace.pins).items() if document else ()
        ):
            ticks[f"window-{wave}"] = window == workspace.selection.window
        for name, ticked in ticks.items():
            self._actions[name].setChecked(ticked)

    @property
    def _beats(self) -> Beats:
        if self._store.document is None:
            raise SelectionError("No recording is open yet.")
        return self._store.document.beats

    def _run(self, handler: Callable[[], None], _checked: bool = False) -> None:
        try:
            handler()
        except VcgError as error:
            self._store.refused.emit(str(error))
        self.update_check_marks()

    def _adjust(self, **fields: Any) -> None:
        self._store.adjust(replace(self._store.workspace, **fields))

    def _view(self, **fields: Any) -> None:
        self._adjust(viewing=replace(self._store.workspace.viewing, **fields))

    def _commit(self, workspace: Workspace, label: str = "Select beats") -> None:
        self._store.commit(workspace, label)

    def _process(self, **fields: Any) -> None:
        workspace = self._store.workspace
        processing = replace(workspace.processing, **fields)
        self._commit(replace(workspace, processing=processing), "Change X, Y, Z")

    def _select_all(self, mode: PickMode) -> None:
        self._commit(picked(self._store.workspace, range(1, len(self._beats) + 1), mode))

    def _select_dominant(self) -> None:
        self._commit(self._store.workspace.with_beats(first_selection(self._beats).beats))

    def _select_where(self, matches: np.ndarray) -> None:
        self._commit(picked(self._store.workspace, (np.flatnonzero(matches) + 1).tolist(), "only"))

    def _put_window(self, wave: str) -> None:
        pins = self._store.workspace.pins
        window = widened(choose_window(self._beats, wave), wave, self._beats, pins)
        self._commit(self._store.workspace.with_window(window), "Move window")

    def _pin(self) -> None:
        workspace, found = self._store.workspace, self._beats
        if known := open_pin(found, workspace):
            raise SelectionError(f"This loop is already pinned, as “{known.name}”.")
        pins = with_pin(workspace.pins, found, front_beat(workspace.selection.beats))
        self._commit(with_pinned(workspace, found, pins), "Pin loop")
        self._store.info.emit("Pinned. Name it in the Style tab, then open another recording.")

    def _toggle_side_by_side(self) -> None:
        self._view(side_by_side=not self._store.workspace.viewing.side_by_side)

    def _aim(self, view: str) -> None:
        self._store.adjust(with_named_view(self._store.document, self._store.workspace, view))

    def _zoom(self, factor: float) -> None:
        viewing = self._store.workspace.viewing
        self._adjust(viewing=viewing.zoomed(viewing.zoom * factor))

    def _toggle_link(self) -> None:
        viewing = self._store.workspace.viewing
        viewing = replace(viewing, linked=not viewing.linked)
        self._adjust(viewing=viewing.with_camera(BEAT_VIEW, viewing.cameras[BEAT_VIEW]))

    def _toggle_fixed_scale(self) -> None:
        document, workspace = self._store.document, self._store.workspace
        if workspace.viewing.fixed_boxes or document is None:
            self._view(fixed_boxes=None)
        else:
            presenter = Presenter(
                document,
                workspace,
                self._store.runs,
                not workspace.hide_identity,
                self._store.groups,
            )
            self._store.adjust(presenter.at_fixed_scale())

    def _widen_scale(self) -> None:
        if document := self._store.document:
            self._store.adjust(with_wider_scale(document, self._store.workspace))

    def _toggle_flat_panels(self) -> None:
        workspace = self._store.workspace
        wanted = not any(style.flat_panels for style in workspace.styles)
        for view, style in enumerate(workspace.styles):
            workspace = workspace.with_style(view, replace(style, flat_panels=wanted))
        self._commit(workspace, "Style: three planes")

    def _toggle_all_columns(self) -> None:
        state = self._store.workspace.analysing
        self._adjust(analysing=replace(state, all_columns=not state.all_columns))

    def _toggle_plots(self, field: str) -> None:
        workspace = self._store.workspace
        toggled = {field: not getattr(workspace.plots, field)}
        self._commit(workspace.with_plots(**toggled), "Change beat plot")

    def _list_kinds(self) -> None:
        self._kinds.clear()
        if self._store.document is None:
            return
        self._kinds.addAction(self._actions["dominant"])
        groups = [("{}", self._beats.kind)]
        if self._beats.stored_class:
            groups.append(("Labelled in the file: {}", np.array(self._beats.stored_class)))
        for wording, labels in groups:
            self._kinds.addSeparator()
            names, counts = np.unique(labels[labels != ""], return_counts=True)
            for at in np.argsort(-counts)[:_MAX_LISTED_CLASSES]:
                text = wording.format(label_words(str(names[at]))).replace("&", "&&")
                action = self._kinds.addAction(f"{text[0].upper()}{text[1:]} ({counts[at]:,})")
                select = partial(self._select_where, labels == names[at])
                action.triggered.connect(partial(self._run, select))

    def _enable(self) -> None:
        document, tab = self._store.document, self._store.shown.analysing.active
        for name, spec in self._specs.items():
            if name != "go-on":  # it follows the jobs
                usable = document is not None or not spec.needs_document
                self._actions[name].setEnabled(usable and spec.tab in (None, tab))
        if document:
            for name in TRANSFORM_TITLES:
                self._actions[f"xyz-{name}"].setEnabled(document.recording.has(INDEPENDENT_LEADS))
            self._actions["xyz-assigned"].setEnabled(len(document.recording.leads) >= 3)
            self._actions["reimport"].setEnabled(document.source.path is not None)
        self._show_history()

    def _show_history(self) -> None:
        for name, label in (("undo", self._store.undo_label), ("redo", self._store.redo_label)):
            self._actions[name].setEnabled(label is not None)
            self._actions[name].setText(self._specs[name].text + (f": {label}" if label else ""))


def _ticked_part(workspace: Workspace) -> object:
    """Return what the check marks depend on, without the fast-changing cursor and cameras."""
    viewing = replace(workspace.viewing, cameras=(Camera(), Camera()))
    plane = plane_name(workspace.viewing.cameras[WINDOW_VIEW])
    return replace(workspace, cursor_ms=None, viewing=viewing), plane
