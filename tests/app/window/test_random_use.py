"""Seeded random clicks, drags and keys. An exception in any slot or paint fails the test."""

import os
import random

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QSlider,
    QTabBar,
    QWidget,
)

from driving import LEFT, RIGHT, choose, click, drag, hover, settle
from vcg_app.state.opening import open_workspace

STEPS = int(os.environ.get("VCG_RANDOM_STEPS", "150"))
SEEDS = os.environ.get("VCG_RANDOM_SEEDS", "1").split()
WITH_DIALOGS = {
    *("open", "open-folder", "example", "physionet", "reimport", "save", "save-as", "quit"),
    *("report", "compare"),
    *("still", "film", "convert", "export-table", "person", "xyz-assigned", "shortcuts", "about"),
}


def use_at_random(window, rng):
    def spot(widget):
        return QPoint(rng.randrange(max(widget.width(), 1)), rng.randrange(max(widget.height(), 1)))

    centre, tab = window.centre, window.tabs.tab
    surfaces = [*centre.views, centre.strip, centre.beat_plot, centre.window_plot]
    surfaces += [window.beats.table.horizontalHeader(), *([tab.figure] * 2 if tab else [])]
    shunned = {window.commands[name] for name in WITH_DIALOGS}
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
            if rng.random() < 0.5:
                click(surface, spot(surface))
            else:
                drag(surface, spot(surface), spot(surface), rng.choice([LEFT, LEFT, RIGHT]))
    else:
        kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider, QTabBar)
        usable = [
            child
            for child in window.findChildren(QWidget)
            if isinstance(child, kinds) and child.isVisible() and child.isEnabled()
            if child.accessibleName()
            not in ("", "Kind", "Record", "Save take", "Visible bounds", "Warnings")
            if not shunned & set(child.actions())
        ]
        child = rng.choice(usable) if usable else None
        if isinstance(child, QComboBox):
            choose(child, child.itemText(rng.randrange(child.count())))
        elif isinstance(child, QAbstractSpinBox):
            low, high = child.minimum(), child.maximum()
            child.setValue(rng.choice([low, high, child.value() + 1, rng.uniform(low, high)]))
        elif child:
            click(child, spot(child))
    QApplication.processEvents()


@pytest.mark.parametrize("seed", SEEDS)
def test_random_use_raises_nothing_and_its_workspace_reopens_equal(window, tmp_path, seed):
    rng, sentences = random.Random(int(seed)), []
    window.jobs.failed.connect(sentences.append)
    for _ in range(STEPS):
        use_at_random(window, rng)
    window.player.pause()
    settle(window)
    assert not [sentence for sentence in sentences if "unexpected" in sentence]
    window.saver.save_to(tmp_path / "a.vcgw")
    settle(window)
    assert open_workspace(tmp_path / "a.vcgw").workspace == window.store.workspace
