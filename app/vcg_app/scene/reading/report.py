"""The report of a resting ECG: the reading with its loops, and the twelve leads at true scale."""

from dataclasses import replace

import numpy as np

from vcg_app.scene.charts.chart import curves
from vcg_app.scene.charts.lead_sheet import LeadSheet
from vcg_app.scene.charts.measure_rows import main_flag_sentences
from vcg_app.scene.charts.page import PRINT_THEME, Page, PageSize, TextColumn, for_print
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.theme import rgba
from vcg_app.scene.reading.focus import Focus, focus_of
from vcg_app.scene.reading.intervals import intervals_frame
from vcg_app.scene.reading.leads import leads_frame
from vcg_app.scene.reading.loop import ReadLoop
from vcg_app.scene.reading.wording import (
    VERDICT_TITLES,
    capitalised,
    codes_text,
    qualifiers,
    verdict_remark,
)
from vcg_app.state.correction_edits import corrections_text
from vcg_app.state.document import Document
from vcg_app.state.reading import Reading
from vcg_app.state.view_settings import Camera
from vcg_app.state.workspace import Plots, Workspace
from vcg_core.analyses.findings import Finding
from vcg_core.model.corrections import Decision

_THEME = PRINT_THEME
_VALUES_PX, _GAP_PX = 400, 14  # the width of the right column, and the room between parts
_SIGNATURE_PX = 34
_MIN_PLANES_PX, _MAX_PLANES_PX, _LEADS_PX = 270, 400, 135
_PRINTED_EVIDENCE = 3
_MAX_SWING_MM = 60  # of a lead on the sheet; above it the gain is halved


def resting_pages(
    document: Document, workspace: Workspace, reading: Reading, size: PageSize, *, identified: bool
) -> list[Page]:
    """Return the pages, without headers. Long text takes further pages, and is never cut."""
    body = Page(size).body
    left_px, room_px = body.width - _VALUES_PX - _GAP_PX, body.height - _SIGNATURE_PX
    left = _statements(document, reading, left_px).split(room_px)
    right = _values(document, workspace, reading, identified=identified).split(room_px)
    pages = [Page(size) for _ in range(max(len(left), len(right)))]
    for frames, x in ((left, 0.0), (right, left_px + _GAP_PX)):
        for page, frame in zip(pages, frames, strict=False):
            page.put(x, 0, frame)
    top = max(frames[-1].height for frames in (left, right) if len(frames) == len(pages)) + 4
    for notes in _notes(document, reading, body.width).split(room_px):
        if top + notes.height > room_px:
            pages, top = [*pages, Page(size)], 0
        pages[-1].put(0, top, notes)
        top += notes.height
    pages[-1].put(0, room_px, _signature(body.width))
    found = reading.beats
    loop = ReadLoop(found, reading.result, _THEME, width_px=1.8)
    if found.average and found.xyz_source and loop.exists:
        if room_px - top < _MIN_PLANES_PX:
            pages, top = [*pages, Page(size)], 0
        focus = focus_of(reading.result, None, dict(document.corrections.findings))
        _add_pictures(pages[-1], loop, focus, top, room_px - top)
    return [*pages, _sheet(document, workspace).page(size, found.filter_band)]


def _statements(document: Document, reading: Reading, width: float) -> TextColumn:
    result, column = reading.result, TextColumn(width)
    decisions = dict(document.corrections.findings)
    color = _THEME.ink if result.verdict == "unreadable" else _THEME.verdict_color(result.verdict)
    column.write(VERDICT_TITLES[result.verdict], color, 20, bold=True)
    column.write(for_print(verdict_remark(result, decisions)), _THEME.ink)
    for finding in result.findings:
        column.skip(3)
        _add_finding(column, finding, decisions.get(finding.code))
    for one in result.withheld:
        column.skip(3)
        column.write(f"Withheld: {codes_text(one)}", _THEME.ink)
        column.write(for_print(one.cause), _THEME.muted, 10, indent=12)
    if conclusion := document.corrections.conclusion:
        column.skip(8)
        column.write("Conclusion", _THEME.ink, 12, bold=True)
        column.write(conclusion, _THEME.ink, 12)
    return column


def _add_finding(column: TextColumn, finding: Finding, decision: Decision | None) -> None:
    if decision == "rejected":
        column.write(f"Rejected by the reader: {finding.title}", _THEME.muted)
        return
    remark = "confirmed by the reader" if decision else qualifiers(finding)
    column.write(", ".join(filter(None, (finding.title, remark))), _THEME.ink, 12, bold=True)
    phrases = "; ".join(one.phrase for one in finding.evidence[:_PRINTED_EVIDENCE])
    untested = " Not validated." * (not finding.validated)
    column.write(f"{capitalised(phrases)}.{untested}", _THEME.muted, 10, indent=12)


def _values(
    document: Document, workspace: Workspace, reading: Reading, *, identified: bool
) -> TextColumn:
    result, measured, column = reading.result, reading.measured, TextColumn(_VALUES_PX)
    if measured:
        column.frame = intervals_frame(measured, document, workspace, _VALUES_PX, _THEME)
        column.skip(4)
    if st := result.st_vector:
        way = f", {st.direction}" * (st.magnitude_mv >= 0.05)  # a shorter one points anywhere
        column.write(f"ST vector at the J point: {st.magnitude_mv:.2f} mV{way}.", _THEME.ink)
    if result.normal:
        column.write(result.normal.sentence, _THEME.ink)
    if identified and (said := document.recording.statements.lines):  # it may name the patient
        column.skip(4)
        column.write(f"The file says: {'; '.join(said)}.", _THEME.ink, 10)
    return column


def _notes(document: Document, reading: Reading, width: float) -> TextColumn:
    """Return the hand corrections and the warnings, as one paragraph."""
    result, measured, column = reading.result, reading.measured, TextColumn(width)
    remarks = [*(main_flag_sentences(measured) if measured else ()), *document.warnings]
    causes = {one.cause for one in result.withheld}
    remarks = [for_print(one) for one in (*remarks, *reading.warnings) if one not in causes]
    if changes := corrections_text(replace(document.corrections, findings=(), conclusion=None)):
        remarks.insert(0, f"Corrected by hand: {changes}.")
    if remarks:
        column.write(f"Notes: {' '.join(dict.fromkeys(remarks))}", _THEME.muted, 9)
        column.skip(4)
    return column


def _add_pictures(
    page: Page, loop: ReadLoop, focus: Focus | None, top: float, height: float
) -> None:
    """Add the three planes, and under them the median leads if there is room."""
    width, found = page.body.width, loop.found
    with_leads = height >= _MIN_PLANES_PX + _LEADS_PX
    planes_px = min(height - _LEADS_PX * with_leads, _MAX_PLANES_PX)
    scene = loop.scene(focus)
    title = f"{loop.title} ({found.dominant.sum():,} of {len(found):,} beats)"
    if focus and any(words == "evidence" for words, _ in scene.legend):
        title += f": {focus.finding.title}"
        scene = replace(scene, notes=(capitalised(focus.evidence[0].phrase), *scene.notes))
    frame = compose(
        replace(scene, title=title, flat_panels=True), Camera(), 1, width, planes_px, _THEME
    )
    frame.add(curves((0, width), 0.5, rgba(_THEME.border), 1.0))
    page.put(0, top, frame)
    if with_leads:
        leads_px = min(height - planes_px, 2 * _LEADS_PX)
        leads = leads_frame(
            found, loop.result.normal, focus, width, leads_px, theme=_THEME, width_px=1.2
        )
        page.put(0, top + planes_px, leads)


def _signature(width: float) -> Frame:
    frame, y = Frame(width, _SIGNATURE_PX, _THEME.canvas), _SIGNATURE_PX - 5
    for words, first, last in (("Read by", 0, 0.36), ("Date", 0.38, 0.58), ("Signature", 0.6, 1)):
        frame.texts.append(Text(first * width, y - 1, words, _THEME.muted, (0, 1), 10))
        frame.add(curves((first * width, last * width), y, rgba(_THEME.muted), 0.8))
    return frame


def _sheet(document: Document, workspace: Workspace) -> LeadSheet:
    """Return the standard sheet: 25 mm/s and 10 mm/mV, or half that gain for very tall beats."""
    average = document.beats.average
    swing_mv = np.fmax.reduce(np.ptp(average.median_mv, axis=0), initial=0) if average else 0
    plots = Plots(strip_lead=workspace.plots.strip_lead)
    if 10 * swing_mv > _MAX_SWING_MM:
        plots = replace(plots, paper_mm_per_mv=5)
    return LeadSheet(document, Workspace(plots=plots))
