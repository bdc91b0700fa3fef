"""The columns of a table of measures, each with its unit and meaning."""

from collections.abc import Iterator
from dataclasses import dataclass

from vcg_core.clinical.catalogue import CATALOGUE, TRIPLES

SUBJECTS_GROUP = "Subjects table"  # the group of the columns that hold the user's own text


@dataclass(frozen=True)
class Column:
    """One column of the table of measures."""

    title: str
    meaning: str
    unit: str = ""
    group: str = "Recording"
    decimals: int | None = None  # for display; None for a column of text
    measure: str | None = None  # the key in `CATALOGUE`


def _measures() -> Iterator[tuple[str, Column]]:
    for key, entry in CATALOGUE.items():
        decimals = None if "_sense_" in key or key == "lp_result" else entry.decimals
        for axis in "xyz" if key in TRIPLES else [""]:
            name, title = key, entry.title
            if axis:
                name, title = f"{key}_{axis}", f"{title}, {axis.upper()}"
            yield name, Column(title, entry.meaning, entry.unit, entry.group, decimals, key)


# New columns go last, so that scripts which count columns keep working.
COLUMNS: dict[str, Column] = {
    "file": Column("File", "The recording's path."),
    "error": Column("Error", "Why the file could not be measured; its other cells are empty."),
    "transform": Column("X, Y, Z", "Where X, Y, Z come from: recorded, or the matrix used."),
    "filters": Column("Filters", "The band that was kept before measuring."),
    "origin": Column("Origin", "The zero level: the flat stretches, or the level before each QRS."),
    "version": Column("Version", "The version of VCG Workbench that measured."),
    "flags": Column("Flag sentences", "Each reason to doubt some of the row's numbers."),
    "warnings": Column("Warnings", "Problems in reading the file or in finding its beats."),
    "reasons": Column("Reasons", "Why the row's empty measures could not be measured."),
    **dict(_measures()),
    "flag_names": Column("Flags", "The fixed name of each flag, separated by spaces."),
    "doubt": Column(
        "Doubt",
        "A score for ordering the review, not a probability: one point for each flag on each main "
        "measure, for each missing main measure, and for each warning.",
        decimals=0,
    ),
    "corrections": Column("Corrections", "How many hand corrections were applied.", decimals=0),
    "age": Column("Age", "From the subjects table, or else from the file.", "years", decimals=0),
    "sex": Column("Sex", "female or male, from the subjects table or else from the file."),
}
