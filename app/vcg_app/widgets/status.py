"""The status bar: what is open, its warnings, and the job that is running."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from vcg_app.state.jobs import Jobs
from vcg_app.state.log import with_menu_names
from vcg_app.state.selection_edits import beat_set, count_numbered
from vcg_app.state.store import Store
from vcg_app.state.workspace import AVERAGES
from vcg_app.widgets import controls
from vcg_app.widgets.controls import ALIGN_RIGHT, ElidedLabel, column, label, row

_WARNING_PX = 330


class StatusBar(QStatusBar):
    """Facts about the recording always show; a hint for the hovered widget gets the rest."""

    def __init__(self, store: Store, jobs: Jobs, reimport: QAction, resume_action: QAction) -> None:
        super().__init__(sizeGripEnabled=False)
        self._store, self._jobs = store, jobs
        self.facts, self._hint, self._job = ElidedLabel(), ElidedLabel("muted"), label()
        self.facts.setAccessibleName("Recording")
        self._hint.setAlignment(ALIGN_RIGHT)
        self._hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._all_warnings = label(wrap=True)
        self._all_warnings.setFixedWidth(460)
        menu = controls.form_menu(self, column(self._all_warnings, margin=10))
        menu.addAction(reimport)
        self.warnings = controls.button("Warnings", "", menu, icon_name="warning")
        self.warnings.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._bar = controls.described(QProgressBar(textVisible=False), "Progress", "Progress")
        self._bar.setFixedWidth(120)
        self._cancel = controls.button("Cancel", "Stop this work", jobs.cancel_newest)
        resume = controls.action_button(resume_action, chip=True)
        resume_action.enabledChanged.connect(resume.setVisible)
        parts = (self.facts, self.warnings, resume, self._hint, self._job, self._bar, self._cancel)
        line = controls.container(row(*parts, spacing=8, margin=(4, 0, 4, 0), grow=self._hint))
        line.setFixedHeight(self.fontMetrics().height() + 9)  # the same with and without buttons
        self.addPermanentWidget(line, 1)
        self.messageChanged.connect(self._hint.show_text)
        jobs.changed.connect(self._show_job)
        store.follow(lambda shown: (shown.selection.beats, shown.hide_identity), self._show_facts)
        self._show_job()
        resume.setVisible(resume_action.isEnabled())

    def _show_facts(self) -> None:
        document, workspace = self._store.document, self._store.shown
        warnings = list(map(with_menu_names, document.warnings if document else ()))
        self.warnings.setVisible(bool(warnings))
        if document is None:
            return
        selected = count_numbered(workspace.selection.beats)
        corrected, ticked = len(document.corrections), beat_set(workspace.selection.beats)
        averages = (f" + {name}" for name in AVERAGES if name in ticked)
        facts = (
            "" if workspace.hide_identity else document.name,
            f"{document.recording.fs_hz:g} Hz",
            document.xyz_text,
            f"{corrected:,} correction{'s' * (corrected > 1)}" if corrected else "",
            f"{selected:,} of {len(document.beats):,} beats" + "".join(averages),
        )
        self.facts.show_text("  ·  ".join(filter(None, facts)))
        if warnings:
            elide = self.fontMetrics().elidedText
            first = elide(warnings[0], Qt.TextElideMode.ElideRight, _WARNING_PX)
            more = f" (+{len(warnings) - 1})" if len(warnings) > 1 else ""
            self.warnings.setText(first.replace("&", "&&") + more)
            self.warnings.setToolTip(controls.as_tooltip("\n\n".join(warnings)))
            self._all_warnings.setText("\n\n".join(warnings))

    def _show_job(self) -> None:
        status = self._jobs.status
        for part in (self._job, self._bar, self._cancel):
            part.setVisible(status is not None)
        if status:
            title, share_done = status
            self._job.setText(f"{title}…")
            self._bar.setUpdatesEnabled(False)  # or it would repaint the whole window at once
            self._bar.setValue(round(100 * (share_done or 0)))
            self._bar.setUpdatesEnabled(True)
