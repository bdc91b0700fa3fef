"""The line that names the patient, and the dialog for age, sex and BMI."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from vcg_app.state.document import identity_text
from vcg_app.state.store import Store
from vcg_app.state.workspace import Person
from vcg_app.widgets import controls
from vcg_app.widgets.controls import ElidedLabel, show_value
from vcg_app.widgets.dialog import FormDialog

_NO_AGE, _NO_BMI = -1, 9.9  # a spin box's lowest value stands for "not typed"


class IdentityLabel(ElidedLabel):
    """The line above the plots."""

    def __init__(self, store: Store) -> None:
        super().__init__("strong")
        self._store, self._file = store, ""
        self.setAccessibleName("Identity")
        store.follow(lambda workspace: (workspace.person, workspace.hide_identity), self._show)

    def set_file_name(self, name: str) -> None:
        """Show the file's path within the folder, since a subfolder often names the patient."""
        self._file = name
        self._show()

    def _show(self) -> None:
        document, shown = self._store.document, self._store.shown
        text = identity_text(document, shown.person, file=self._file) if document else ""
        self.show_text("Identity hidden" if shown.hide_identity else text)


class PersonDialog(FormDialog):
    """Asks for age, sex and BMI."""

    def __init__(self, store: Store, parent: QWidget) -> None:
        intro = "These are kept in the workspace, not the file."
        super().__init__(parent, "Age, sex and BMI", intro)
        self._store, person = store, store.workspace.person
        self._age = controls.number("Age", "Age at the recording", (_NO_AGE, 130), "years")
        self._age.setSpecialValueText("As in the file")
        sexes = {"": "As in the file", "female": "Female", "male": "Male"}
        self._sex = controls.choice("Sex", "Sex", sexes)
        self._bmi = controls.number("BMI", "Body mass index", (_NO_BMI, 100), "kg/m²", decimals=1)
        self._bmi.setSpecialValueText("Unknown")
        show_value(self._age, _NO_AGE if person.age_years is None else person.age_years)
        show_value(self._sex, person.sex or "")
        show_value(self._bmi, person.bmi or _NO_BMI)
        self.add_rows(self._age, self._sex, self._bmi)
        self.accepted.connect(self._commit)
        store.opened.connect(self.reject)  # what was typed belongs to the previous patient

    def _commit(self) -> None:
        for box in (self._age, self._bmi):
            box.interpretText()
        person = Person(
            age_years=None if self._age.value() == _NO_AGE else int(self._age.value()),
            sex=self._sex.currentData() or None,
            bmi=None if self._bmi.value() == _NO_BMI else self._bmi.value(),
        )
        self._store.commit(replace(self._store.workspace, person=person), "Type age, sex and BMI")
