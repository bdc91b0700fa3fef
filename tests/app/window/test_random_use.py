"""Seeded random clicks, drags and keys. An exception in any slot or paint fails the test."""

import faulthandler
import os
import random
import sys
from functools import partial

import pytest
import shiboken6
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QFrame,
    QPlainTextEdit,
    QSlider,
    QTabBar,
    QWidget,
)

from driving import LEFT, RIGHT, choose, click, drag, hover, open_path, refocus, settle
from made_holter import made_holter
from vcg_app.state import loader
from vcg_app.widgets.plots.base import TimePlot
from vcg_app.widgets.tabs.rows_table import RowsTable
from vcg_core import write

STEPS = int(os.environ.get("VCG_RANDOM_STEPS", "300"))
SEEDS = os.environ.get("VCG_RANDOM_SEEDS", "1 2 6").split()
SHUNNED = ("quit", "example")  # the second would throw away what the steps so far have built up
HANG_S = 120


@pytest.fixture
def no_hang():
    """A hang ends the run with every thread's stack, where it would else wait for ever."""
    yield partial(faulthandler.dump_traceback_later, HANG_S, exit=True, file=sys.__stderr__)
    faulthandler.cancel_dump_traceback_later()


def dismiss_dialogs(window):
    while popup := QApplication.activePopupWidget():
        popup.close()
    if dialogs := [one for one in window.findChildren(QDialog) if one.isVisible()]:
        for dialog in dialogs:
            dialog.reject()
        refocus(window)


def use_at_random(window, rng):
    def spot(widget):
        return QPoint(rng.randrange(max(widget.width(), 1)), rng.randrange(max(widget.height(), 1)))

    centre, tab = window.centre, window.tabs.tab
    surfaces = [*centre.views, centre.strip, centre.beat_plot, centre.window_plot]
    surfaces += [window.beats.table.horizontalHeader(), *([tab.figure] * 2 if tab else [])]
    surfaces += [plot for plot in centre.findChildren(TimePlot) if plot not in surfaces] * 3
    surfaces += [card for card in window.findChildren(QFrame, "card") if card.isVisible()] * 2
    surfaces += [centre.paper.sheet] if centre.paper else []
    surfaces += [one.viewport() for one in window.findChildren(RowsTable)] + [centre.flat_loop]
    shunned = {window.commands[name] for name in SHUNNED}
    roll = rng.random()
    if roll < 0.35:
        rng.choice(
            [action for action in window.commands.values() if action not in shunned]
        ).trigger()
    elif roll < 0.45:
        window.commands[rng.choice(["undo", "undo", "redo"])].trigger()
    elif roll < 0.7:
        if (surface := rng.choice(surfaces)).isVisible():
            hover(surface, spot(surface))
            if not shiboken6.isValid(surface):  # a result came in, with new cards
                pass
            elif rng.random() < 0.5:
                click(surface, spot(surface))
            else:
                drag(surface, spot(surface), spot(surface), rng.choice([LEFT, LEFT, RIGHT]))
    else:
        kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider, QTabBar, QPlainTextEdit)
        usable = [
            child
            for child in window.findChildren(QWidget)
            if isinstance(child, kinds) and child.isVisible() and child.isEnabled()
            if child.accessibleName() and not getattr(child, "menu", lambda: None)()
        ]
        child = rng.choice(usable) if usable else None
        if isinstance(child, QComboBox) and child.count():
            choose(child, child.itemText(rng.randrange(child.count())))
        elif isinstance(child, QAbstractSpinBox):
            low, high = child.minimum(), child.maximum()
            child.setValue(rng.choice([low, high, child.value() + 1, rng.uniform(low, high)]))
        elif isinstance(child, QPlainTextEdit):
            QTest.keyClicks(child, rng.choice(["Normal. ", " ", "<b>&"]))
        elif child:
            click(child, spot(child))
    QApplication.processEvents()
    dismiss_dialogs(window)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_use_raises_nothing_and_its_workspace_reopens_equal(window, tmp_path, no_hang, seed):
    rng, sentences, holter = random.Random(int(seed)), [], int(seed) % 6 == 0
    if holter:
        write(made_holter(40), tmp_path / "holter.hea")
        open_path(window, tmp_path / "holter.hea")
    for refusal in (window.jobs.failed, window.store.refused):
        refusal.connect(sentences.append)
    for step in range(STEPS):
        no_hang()
        if step % 100 == 0 and not holter:  # most users spend most of their time there
            window.tabs.activate("findings")
        if holter and rng.random() < 0.2:  # or the tabs that read it would seldom be open
            window.commands[rng.choice(["tab-rhythm"] * 4 + ["tab-shapes"])].trigger()
            window.commands["next-episode"].trigger()
        use_at_random(window, rng)
    window.player.pause()
    window.centre.strip.setFocus()  # commits a conclusion that is being typed
    settle(window)
    assert not [sentence for sentence in sentences if "unexpected" in sentence]
    window.saver.save_to(tmp_path / "a.vcgw")
    settle(window)
    assert loader.open_path(tmp_path / "a.vcgw").workspace == window.store.workspace
