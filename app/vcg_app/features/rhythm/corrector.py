"""Corrections of episodes as undo steps, and the selection of the beats before one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from vcg_app.features.rhythm.episode_dialog import EpisodeDialog
from vcg_app.scene.charts.episodes import episode_text
from vcg_app.scene.loops.nearby import are_picked, strip_span_s
from vcg_app.state.correction_edits import relabelled
from vcg_app.state.store import Store
from vcg_core.analyses import rhythm
from vcg_core.model.beats import Kind
from vcg_core.model.corrections import Corrections
from vcg_core.model.episodes import EpisodeKind
from vcg_core.model.errors import VcgError


def reject(store: Store, episode: rhythm.Episode) -> None:
    """Take an episode out of the list and the summary."""
    store.info.emit(f"Rejected. {episode_text(episode)}. Undo brings it back.")
    _commit(store, "Reject episode", partial(rhythm.reject_episode, episode=episode))


def relabel(store: Store, episode: rhythm.Episode, kind: EpisodeKind) -> None:
    """Give an episode another kind."""
    _commit(store, "Relabel episode", partial(rhythm.relabel_episode, episode=episode, kind=kind))


def relabel_beats(store: Store, episode: rhythm.Episode, kind: Kind) -> None:
    """Give all beats of an episode one kind, which also corrects the counts of beats."""
    if document := store.document:
        first, stop = np.searchsorted(document.beats.sample, (episode.start, episode.end + 1))
        if first == stop:
            store.refused.emit("This episode holds no beats.")
            return
        workspace = relabelled(document, store.workspace, range(first + 1, stop + 1), kind)
        store.info.emit(f"{stop - first:,} beats are now {kind}. Undo takes it back.")
        store.commit(workspace, "Relabel beats")


def ask_to_add(
    store: Store, parent: QWidget, kind: EpisodeKind, then: Callable[[rhythm.Episode], None]
) -> None:
    """Ask for an episode, proposing the beats that were picked in the strip, or else all of it."""
    if (document := store.document) is None:
        return
    found, span_s = document.beats, strip_span_s(document.beats, store.workspace)
    numbers = [beat for beat in store.workspace.selection.beats if isinstance(beat, int)]
    if len(numbers) > 1 and are_picked(found, store.workspace):
        first_s, last_s = found.sample[[min(numbers) - 1, max(numbers) - 1]] / found.fs_hz
        span_s = (np.floor(100 * first_s) / 100, np.ceil(100 * last_s) / 100)
    dialog = EpisodeDialog(parent, kind, span_s, document.recording.duration_s)

    def add() -> None:
        start, end = (round(time_s * found.fs_hz) for time_s in dialog.span_s)
        edit = partial(rhythm.add_episode, kind=dialog.kind, start=start, end=end)
        _commit(store, "Add episode", edit)
        then(rhythm.Episode(dialog.kind, start, end, (end - start) / found.fs_hz))

    dialog.accepted.connect(store.if_beats_unchanged(add))
    dialog.open()


def switch_mark(store: Store) -> None:
    """Mark the strip for the report, or take away the mark that lies at the place."""
    if (document := store.document) is None:
        return
    start, end = (
        round(time_s * document.beats.fs_hz)
        for time_s in strip_span_s(document.beats, store.workspace)
    )
    marks = store.workspace.corrections.marked_strips
    here = next((mark for mark in marks if mark[0] <= (start + end) / 2 <= mark[1]), None)
    start, end = here or (start, end)
    edit = partial(rhythm.mark_strip, start=start, end=end, marked=here is None)
    _commit(store, "Unmark strip" if here else "Mark strip", edit)


def select_beats_before(store: Store, episode: rhythm.Episode) -> None:
    """Select the last beats before an episode, with the median to compare them with."""
    if (document := store.document) is None:
        return
    if numbers := rhythm.beats_before(document.beats, episode):
        median = ("median",) if document.beats.average else ()
        store.commit(store.workspace.with_beats((*median, *numbers)), "Select beats")
        last_s = document.beats.sample[numbers[-1] - 1] / document.beats.fs_hz
        store.go_to(last_s - 1)
    else:
        store.info.emit("No clean beat comes just before this episode.")


def _commit(store: Store, label: str, edit: Callable[[Corrections], Corrections]) -> None:
    workspace = store.workspace
    try:
        store.commit(replace(workspace, corrections=edit(workspace.corrections)), label)
    except VcgError as error:
        store.refused.emit(str(error))
