"""Assigns three leads to the axes, or inverts a recorded axis."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from vcg_app.state.store import Store
from vcg_app.widgets.controls import choice, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.model.leads import XYZ_LEADS


class AxesDialog(FormDialog):
    """One drop-down of leads for each axis."""

    def __init__(self, store: Store, leads: tuple[str, ...], parent: QWidget) -> None:
        intro = (
            "These leads are not orthogonal, so the loops are labelled as such: their shape can "
            "be compared between beats, but their angles are not those of the heart vector."
        )
        options = {lead: lead for lead in leads}
        if set(XYZ_LEADS) <= set(leads):
            intro = (
                "Choose -X, -Y or -Z to invert a recorded axis. Other leads are not orthogonal, "
                "so the angles of their loops are not those of the heart vector."
            )
            options |= {f"-{axis}": f"-{axis}" for axis in XYZ_LEADS}
            leads = XYZ_LEADS
        super().__init__(parent, "Assign leads to the axes", intro)
        self._store = store
        self._axes = [
            choice(f"{axis} axis", f"The lead along {axis}", options, lambda _: self._check())
            for axis in XYZ_LEADS
        ]
        for box, lead in zip(self._axes, store.workspace.processing.axes or leads, strict=False):
            show_value(box, lead)
        self.add_rows(*self._axes)
        self.accepted.connect(self._commit)

    def _check(self) -> None:
        chosen = {box.currentData().removeprefix("-") for box in self._axes}
        distinct = len(chosen) == len(self._axes)
        self.show_problem(None if distinct else "Choose three different leads.")

    def _commit(self) -> None:
        x, y, z = (box.currentData() for box in self._axes)
        workspace = self._store.workspace
        processing = replace(workspace.processing, axes=(x, y, z), transform=None)
        self._store.commit(replace(workspace, processing=processing), "Assign leads")
