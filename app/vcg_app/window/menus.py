"""Builds the actions, the menu bar and the toolbar from their table."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from vcg_app.widgets.controls import action_button
from vcg_app.widgets.look import icon
from vcg_app.window.action_table import TOOLBAR, MenuEntry, action_specs, menu_entries


def make_actions(window: QMainWindow) -> dict[str, QAction]:
    """Make every action. They belong to the window, so their keys work in full screen too."""
    actions = {}
    for name, spec in action_specs().items():
        action = actions[name] = QAction(spec.text, window, checkable=spec.checkable)
        action.setObjectName(name)
        action.setShortcuts([QKeySequence(keys) for keys in spec.keys.split("; ") if keys])
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{spec.tip} ({keys})" if keys else spec.tip)
        if spec.short:
            action.setIconText(spec.short)
        if spec.icon:
            action.setIcon(icon(spec.icon))
            action.setIconVisibleInMenu(not spec.checkable)  # an icon would hide the tick
        window.addAction(action)
    return actions


def fill_menu_bar(
    window: QMainWindow, actions: Mapping[str, QAction], filled_elsewhere: Mapping[str, QMenu]
) -> None:
    """Add the menus."""

    def fill(menu: QMenu, entries: Iterable[MenuEntry]) -> None:
        for entry in entries:
            if isinstance(entry, tuple):
                fill(menu.addMenu(entry[0]), entry[1])
            elif entry == "-":
                menu.addSeparator()
            elif entry.startswith("@"):
                menu.addMenu(filled_elsewhere[entry[1:]])
            else:
                menu.addAction(actions[entry])

    for title, entries in menu_entries().items():
        fill(window.menuBar().addMenu(title), entries)


def make_toolbar(window: QMainWindow, actions: Mapping[str, QAction]) -> QToolBar:
    """Add the toolbar."""
    toolbar = window.addToolBar("Toolbar")
    toolbar.setObjectName("toolbar")
    toolbar.setMovable(False)
    toolbar.setIconSize(QSize(18, 18))
    specs = action_specs()
    for name in TOOLBAR:
        if name == "-":
            toolbar.addSeparator()
            continue
        button = action_button(actions[name])
        button.setIconSize(toolbar.iconSize())
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if specs[name].short and specs[name].icon:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        toolbar.addWidget(button)
    return toolbar
