"""The rate, intervals and axes as a small table, over the values that the file states."""

from vcg_app.scene.charts.measure_rows import measure_rows, value_text
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.theme import Theme
from vcg_app.state.document import Document
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import measure

INTERVAL_TITLES = {
    "hr": ("Rate", "bpm"),
    "pr_int": ("PR", "ms"),
    "qrs_int": ("QRS", "ms"),
    "qt_int": ("QT", "ms"),
    "qtc_fridericia": ("QTcF", "ms"),
    "p_frontal_axis": ("P", "axis, °"),
    "qrs_frontal_axis": ("QRS", "axis, °"),
    "t_frontal_axis": ("T", "axis, °"),
}
_HEADER_PX, _ROW_PX, _NOTE_PX, _NAME_PX = 27, 18, 13, 30
_OTHER_QTC = "* by the recorder's own formula"
_DOUBT = "? uncertain"


def intervals_frame(
    measured: measure.Result, document: Document, workspace: Workspace, width: float, theme: Theme
) -> Frame:
    """Return the table, as tall as it needs to be. Values outside their limits are coloured."""
    stated = document.recording.statements.measures
    rows = measure_rows(measured, document, workspace, INTERVAL_TITLES)
    left = _NAME_PX * bool(stated)
    frame, notes = Frame(width, _HEADER_PX + _ROW_PX * (1 + bool(stated)), theme.canvas), {}
    ours_px, files_px = _HEADER_PX + _ROW_PX / 2, _HEADER_PX + 1.5 * _ROW_PX
    for at, row in enumerate(rows):
        x, (title, unit) = (
            left + (at + 0.5) * (width - left - 6) / len(rows),
            INTERVAL_TITLES[row.key],
        )
        ours = value_text(row.key, row.value, unit=False)
        if row.warnings and row.value is not None:
            ours, notes[_DOUBT] = f"{ours}?", True
        frame.texts += [
            Text(x, 8, title, theme.muted, size_px=10, bold=True),
            Text(x, 20, unit, theme.muted, size_px=9),
            Text(
                x, ours_px, ours, theme.alert if row.abnormal else theme.ink, size_px=12, bold=True
            ),
        ]
        if stated:
            files = value_text(row.key, stated.get(row.key), unit=False)
            if row.key == "qtc_fridericia" and row.key not in stated and "qtc" in stated:
                files, notes[_OTHER_QTC] = f"{stated['qtc']:.0f}*", True
            frame.texts.append(Text(x, files_px, files, theme.muted))
    for name, y in (("Ours", ours_px), ("File", files_px)) if stated else ():
        frame.texts.append(Text(0, y, name, theme.muted, (0, 0.5), 10))
    if notes:
        frame.texts.append(Text(width, frame.height, "   ".join(notes), theme.muted, (1, 0), 9))
        frame.height += _NOTE_PX
    return frame
