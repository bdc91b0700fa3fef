"""Plays the cursor through the window, plays takes, and records the user's own moves."""

import time
from dataclasses import replace

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from vcg_app.state.animation import new_take, pose_of, workspace_at
from vcg_app.state.store import Store
from vcg_app.state.takes import DEFAULT_SECONDS, MAX_TAKE_S, Pose, Take, TakeKind
from vcg_core.model.errors import SelectionError

_FRAME_MS = 16
_MIN_PAUSE_S = 0.15  # a longer gap between moves is replayed as a pause, not interpolated
_BEAT_S, _MIN_BEATS_S, _MAX_BEATS_S = 0.3, 2, 30.0  # the length of a "beat after beat" take


class Player(QObject):
    """Updates the store on a timer while the cursor or a take is playing."""

    changed = Signal()  # playing or recording began or ended

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._store = store
        self.speed = 1 / 50  # of real time
        self.looping = False
        self.take: Take | None = None  # the one that is playing
        self._take_s = 0.0
        self._ticked_at = 0.0
        self._recording: Take | None = None
        self._recorded_from = 0.0
        self._poses: list[Pose] = []
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        store.changed.connect(self._record_pose)
        store.opened.connect(self._reset)

    @property
    def playing(self) -> bool:
        """Whether the cursor or a take is running."""
        return self._timer.isActive()

    @property
    def recording(self) -> bool:
        """Whether the user's moves are being recorded."""
        return self._recording is not None

    def toggle(self) -> None:
        """Play or pause."""
        if self.playing:
            self.pause()
        elif self._store.document:
            self._start()

    def pause(self) -> None:
        """Stop; after a take, the views return to the user's own work."""
        if self.playing:
            self._timer.stop()
            self.take = None
            self._store.adjust(self._store.workspace)
            self.changed.emit()

    def seek(self, cursor_ms: float | None) -> None:
        """Put the cursor somewhere; at or past the window's end the loops show whole."""
        workspace = self._store.workspace
        window = workspace.selection.window
        if cursor_ms is not None:
            cursor_ms = max(cursor_ms, window.start_ms) if cursor_ms < window.end_ms else None
        self._store.move(replace(workspace, cursor_ms=cursor_ms))

    def step(self, samples: int) -> None:
        """Move the cursor by whole samples; without a cursor, start at the window's edge."""
        self.pause()
        if self._store.document:
            workspace, fs_hz = self._store.workspace, self._store.document.beats.fs_hz
            inside = workspace.selection.window.samples(fs_hz)
            now = inside.start - 1 if samples > 0 else inside.stop
            if workspace.cursor_ms is not None:
                now = int(workspace.cursor_ms * fs_hz / 1000 + 1e-6)
            self.seek((now + samples) * 1000 / fs_hz)

    def play_take(self, take: Take) -> None:
        """Show a take from its start."""
        self.stop_recording()
        self.take, self._take_s = take, 0.0
        self._store.preview(workspace_at(self._store.workspace, take, 0))
        self._start()

    def record(self, kind: TakeKind) -> None:
        """Add a take and play it; a "live" one runs until `stop_recording`."""
        if self.recording:
            self.stop_recording()
            if kind == "live":  # the same key starts and stops
                return
        self.pause()
        workspace = self._store.workspace
        by_beats = min(max(_BEAT_S * len(workspace.selection.beats), _MIN_BEATS_S), _MAX_BEATS_S)
        try:
            take = new_take(workspace, kind, DEFAULT_SECONDS.get(kind, round(by_beats, 1)))
        except SelectionError as error:
            self._store.refused.emit(str(error))
            return
        if kind == "live":
            self._recording, self._recorded_from = take, time.monotonic()
            self._poses = list(take.poses)
            self.changed.emit()
        else:
            self._add_take(take)
            self.play_take(take)

    def stop_recording(self) -> None:
        """Store the moves so far as a take."""
        if take := self._recording:
            self._recording = None
            seconds = min(max(round(time.monotonic() - self._recorded_from, 1), 0.1), MAX_TAKE_S)
            # The selection as it is now, since a correction may have renumbered the beats.
            selection = self._store.workspace.selection
            take = replace(take, seconds=seconds, selection=selection, poses=tuple(self._poses))
            self._add_take(take)
            self.changed.emit()

    def _add_take(self, take: Take) -> None:
        workspace = self._store.workspace
        self._store.commit(replace(workspace, takes=(*workspace.takes, take)), "Record animation")

    def _reset(self) -> None:
        self._timer.stop()
        self.take = self._recording = None
        self.changed.emit()

    def _start(self) -> None:
        self._ticked_at = time.monotonic()
        self._timer.start()
        self.changed.emit()

    def _tick(self) -> None:
        now = time.monotonic()
        elapsed_s, self._ticked_at = now - self._ticked_at, now
        if self.take:
            self._advance_take(self.take, elapsed_s)
        else:
            self._advance_cursor(elapsed_s)

    def _advance_take(self, take: Take, elapsed_s: float) -> None:
        self._take_s += elapsed_s
        interrupted = not self._store.previewing  # the user changed something
        if interrupted or (self._take_s > take.seconds and not self.looping):
            self.pause()
        else:
            share = self._take_s / take.seconds % 1
            self._store.preview(workspace_at(self._store.workspace, take, share))

    def _advance_cursor(self, elapsed_s: float) -> None:
        workspace = self._store.workspace
        window = workspace.selection.window
        cursor_ms = window.start_ms if workspace.cursor_ms is None else workspace.cursor_ms
        cursor_ms += 1000 * elapsed_s * self.speed
        if self.looping:
            cursor_ms = window.start_ms + (cursor_ms - window.start_ms) % window.length_ms
        self.seek(cursor_ms)
        if cursor_ms >= window.end_ms:
            self.pause()

    def _record_pose(self) -> None:
        if self._recording:
            time_s = round(time.monotonic() - self._recorded_from, 3)
            pose, last = pose_of(self._store.workspace, time_s), self._poses[-1]
            if replace(last, time_s=time_s) != pose:
                if time_s - last.time_s > _MIN_PAUSE_S:
                    self._poses.append(replace(last, time_s=time_s - _FRAME_MS / 1000))
                self._poses.append(pose)
