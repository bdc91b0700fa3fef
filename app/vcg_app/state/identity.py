"""Whose recording this is, in one line."""

from vcg_app.state.document import Document
from vcg_app.state.workspace import Person
from vcg_core.model.recording import Sex


def age_and_sex(document: Document, person: Person) -> tuple[float | None, Sex | None]:
    """Return what was typed, or else what the file says."""
    subject = document.recording.subject
    age_years = subject.age_years if person.age_years is None else person.age_years
    return age_years, person.sex or subject.sex


def identity_text(
    document: Document, person: Person, *, identified: bool = True, file: str = ""
) -> str:
    """Return identifier, age, sex, BMI and date."""
    subject = document.recording.subject
    age_years, sex = age_and_sex(document, person)
    identifier = subject.identifier or file or document.name
    parts = (
        identified and (f"ID {identifier}" if identifier.isdigit() else identifier),
        age_years is not None and f"{age_years:.0f} years",
        sex,
        person.bmi is not None and f"BMI {person.bmi:g} kg/m²",
        identified and subject.recorded_on and subject.recorded_on.replace("T", " ")[:16],
    )
    return " · ".join(part for part in parts if part)
