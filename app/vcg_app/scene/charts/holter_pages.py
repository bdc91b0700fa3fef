"""The pages of the Holter report: summary, trends, the hourly table and strips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from vcg_app.scene.charts.chart import columns_frame, curves, rectangles
from vcg_app.scene.charts.episodes import NAMES, by_kind, episode_color, size_text
from vcg_app.scene.charts.holter_strips import CAPTION_PX, chosen_strips, strip_frames
from vcg_app.scene.charts.page import PRINT_THEME, Page, PageSize, TextColumn
from vcg_app.scene.charts.poincare import rr_charts
from vcg_app.scene.charts.rhythm_rows import (
    hour_columns,
    hour_row,
    summary_rows,
    time_of_day,
    variability_reasons,
    variability_rows,
)
from vcg_app.scene.charts.rhythm_trends import (
    LANE_NAMES_PX,
    ectopy_charts,
    episode_charts,
    loop_charts,
)
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Patches
from vcg_app.scene.primitives.theme import rgba
from vcg_app.scene.primitives.ticks import moment_text
from vcg_app.state.correction_edits import corrections_text
from vcg_app.state.document import Document
from vcg_core.analyses.rhythm import LoopTrends, Params, Result
from vcg_core.analyses.rhythm.wording import duration_text

_Block = list[tuple[float, float, Frame]]  # frames that stay on one page, with their left and top
_THEME = PRINT_THEME
_GAP_PX, _ROW_PX, _HEADING_PX = 10, 14, 19
_SUMMARY_PX, _VARIABILITY_PX = 340, 190
_RATE_PX = (135, 260)  # the rate's chart fills the first page, within these heights
_MIN_TRENDS_S = 120.0  # a shorter recording has no use for trends and hours
_HOURS_PER_TABLE, _LINES_PER_BLOCK = 24, 12
_MAX_LISTED, _LIST_COLUMNS = 45, 3


def holter_pages(
    document: Document,
    result: Result,
    params: Params,
    trends: LoopTrends | None,
    lead: str | None,
    size: PageSize,
) -> list[Page]:
    """Return the pages without their headers; `lead` comes first where not all leads are shown."""
    width = Page(size).body.width
    blocks = [_overview(document, result, width), *_conclusion(document, width)]
    blocks += _remarks(document, result, params, width)
    if not result.refusal or result.episodes:
        charts = episode_charts(result, _THEME)
        lanes_px = sum(chart.height_px or 0 for chart in charts)
        spare_px = Page(size).body.height - sum(_height(one) + _GAP_PX for one in blocks) - 1
        height = min(max(spare_px, lanes_px + _RATE_PX[0]), lanes_px + _RATE_PX[1])
        blocks.insert(1, [(0, 0, columns_frame([(charts, width)], height, _THEME, LANE_NAMES_PX))])
    if result.summary.duration_s >= _MIN_TRENDS_S:
        blocks += [*_episode_list(result, width), *_hours(document, result, width)]
        blocks += [] if result.refusal else _trends(document, result, trends, width)
    for strip in chosen_strips(result, document.recording):
        caption, paper = strip_frames(document, result, strip, lead, width)
        blocks.append([(0, 0, caption), (0, CAPTION_PX, paper)])
    pages, top = [Page(size)], 0.0
    for block in blocks:
        height = _height(block)
        if top and top + height > pages[-1].body.height:
            pages, top = [*pages, Page(size)], 0.0
        for left, below, frame in block:
            pages[-1].put(left, top + below, frame)
        top += height + _GAP_PX
    return pages


def _height(block: _Block) -> float:
    return max(top + frame.height for _, top, frame in block)


def _overview(document: Document, result: Result, width: float) -> _Block:
    recording, words = document.recording, TextColumn(width - _SUMMARY_PX - 20)
    began = time_of_day(recording, 0, "%H:%M")
    words.write("Summary", _THEME.ink, 12, bold=True)
    words.write(
        f"{duration_text(recording.duration_s)} recorded{f' from {began}' * bool(began)}. "
        "Times count from the start of the recording.",
        _THEME.muted,
        10,
    )
    for sentence in result.sentences:
        words.skip(3)
        words.write(sentence, _THEME.ink)
    rows = summary_rows(result)
    colors = [
        episode_color(row.episode.kind, _THEME) if row.episode else _THEME.ink for row in rows
    ]
    table = _table([row[:3] for row in rows], (0, 0.56, 1), _SUMMARY_PX, colors)
    return [(0, 0, words.frame), (width - _SUMMARY_PX, 0, table)]


def _conclusion(document: Document, width: float) -> Iterator[_Block]:
    """Yield what the reader typed, or room to write it, and the line to sign on."""
    words = TextColumn(width)
    words.write("Conclusion", _THEME.ink, 12, bold=True)
    words.write(document.corrections.conclusion or "\n\n", _THEME.ink)
    yield from _split(words.frame)
    signing = Frame(width, 24, _THEME.canvas)
    for title, left, right in (("Read by", 0.0, 0.36), ("Date", 0.4, 0.58), ("Signature", 0.62, 1)):
        signing.add(curves((left * width + 5, right * width), 10, rgba(_THEME.muted), 0.8))
        signing.texts.append(Text(left * width + 5, 12, title, _THEME.muted, (0, 0), 9))
    yield [(0, 0, signing)]


def _remarks(document: Document, result: Result, params: Params, width: float) -> Iterator[_Block]:
    words = TextColumn(width)
    corrected = corrections_text(replace(document.corrections, marked_strips=(), conclusion=None))
    made = f"Corrected by hand: {corrected}." if corrected else "Nothing was corrected by hand."
    words.write(
        f"Found automatically. {made} A pause is {params.pause_s:g} s or more; bradycardia is "
        f"under {params.bradycardia_bpm}/min and tachycardia over {params.tachycardia_bpm}/min for "
        f"{params.sustained_s:g} s; atrial fibrillation lasts {params.af_s:g} s or more. The "
        "lowest and highest rates are over 10 s. Beats: N normal, S supraventricular, "
        "V ventricular, P paced, ? other, ~ noisy.",
        _THEME.muted,
        9,
    )
    for warning in dict.fromkeys((*result.warnings, *document.notes, *document.recording.warnings)):
        if warning != result.refusal:
            words.write(warning, _THEME.warning, 9)
    yield from _split(words.frame)


def _split(frame: Frame) -> Iterator[_Block]:
    """Cut running text into blocks, so that a long one can go on over the page."""
    starts = [text.y for text in frame.texts[::_LINES_PER_BLOCK]]
    for top, bottom in zip_longest(starts, starts[1:], fillvalue=frame.height):
        texts = [text._replace(y=text.y - top) for text in frame.texts if top <= text.y < bottom]
        yield [(0, 0, Frame(frame.width, bottom - top, frame.background, texts=texts))]


def _episode_list(result: Result, width: float) -> Iterator[_Block]:
    """Yield the episodes in order of time; of very many, the longest of each kind in turn."""
    ranked = [sorted(one, key=lambda one: -one.duration_s) for one in by_kind(result).values()]
    in_turn = [episode for rank in zip_longest(*ranked) for episode in rank if episode]
    if not (listed := sorted(in_turn[:_MAX_LISTED], key=lambda episode: episode.start)):
        return
    title = f"Episodes: the longest of each kind, {len(listed)} of {len(in_turn):,}"
    block = _headed(title if len(listed) < len(in_turn) else "Episodes", width)
    each, column_px = -(-len(listed) // _LIST_COLUMNS), (width + 24) / _LIST_COLUMNS
    for at in range(0, len(listed), each):
        rows = [
            (
                moment_text(one.start / result.fs_hz, result.summary.duration_s),
                NAMES[one.kind] + " (by hand)" * one.added,
                size_text(one),
                f"{one.rate_bpm:.0f}/min" if one.rate_bpm else "",
            )
            for one in listed[at : at + each]
        ]
        table = _table(rows, (0, -0.19, 0.82, 1), column_px - 24)
        block.append((at // each * column_px, _HEADING_PX, table))
    yield block


def _hours(document: Document, result: Result, width: float) -> Iterator[_Block]:
    columns = hour_columns(result, document.recording)
    rows = list(zip(*columns.values(), strict=True))
    total = hour_row(result.summary, result.fs_hz, document.recording) | {"From": "All"}
    total_row = tuple("" if title == "Clock" else text for title, text in total.items())
    edges = [at / (len(columns) - 1) for at in range(len(columns))]
    title = "By hour: rate a minute, ventricular (V) and supraventricular (S) beats, and episodes"
    for at in range(0, len(rows), _HOURS_PER_TABLE):
        is_last = at + _HOURS_PER_TABLE >= len(rows) > 1
        part = [tuple(columns), *rows[at : at + _HOURS_PER_TABLE], *[total_row] * is_last]
        table = _table(part, edges, width, bold=(0, len(part) - 1) if is_last else (0,))
        yield [*_headed(title, width), (0, _HEADING_PX, table)]


def _trends(
    document: Document, result: Result, trends: LoopTrends | None, width: float
) -> Iterator[_Block]:
    ectopy = [([chart], width / 2) for chart in ectopy_charts(result, document.beats, _THEME)]
    yield [(0, 0, columns_frame(ectopy, 120, _THEME))]
    poincare, tachogram = rr_charts(result, document.beats, _THEME)
    charts_px = width - _VARIABILITY_PX - 10
    charts = columns_frame([([poincare], 215), ([tachogram], charts_px - 215)], 200, _THEME)
    table = _table(
        [("NN intervals", ""), *variability_rows(result)], (0, 1), _VARIABILITY_PX, bold=(0,)
    )
    reasons = TextColumn(width)
    reasons.write(" ".join(variability_reasons(result)), _THEME.muted, 9)
    yield [
        *_headed("Heart rate variability", width),
        (0, _HEADING_PX, charts),
        (width - _VARIABILITY_PX, _HEADING_PX + 4, table),
        (0, _HEADING_PX + charts.height, reasons.frame),
    ]
    if trends:
        loops = loop_charts(trends, result, _THEME, 6)
        pairs = [loops[at : at + 2] for at in range(0, len(loops), 2)]
        frame = columns_frame([(pair, width / len(pairs)) for pair in pairs], 205, _THEME)
        doubts = TextColumn(width)
        doubts.write(" ".join(document.beats.warnings), _THEME.warning, 9)
        yield [
            *_headed("Running median of the usual beats, from automatic markers", width),
            (0, _HEADING_PX, frame),
            (0, _HEADING_PX + frame.height, doubts.frame),
        ]


def _headed(title: str, width: float) -> _Block:
    text = Text(0, 0, title, _THEME.ink, (0, 0), 12, bold=True)
    return [(0, 0, Frame(width, _HEADING_PX, _THEME.canvas, texts=[text]))]


def _table(
    rows: Sequence[Sequence[str]],
    edges: Sequence[float],
    width: float,
    colors: Sequence[str] = (),
    bold: Sequence[int] = (),
) -> Frame:
    """Return striped rows; `colors` are those of the first column.

    Each edge is a share of the width: where a column ends, or if zero or negative, where it starts.
    """
    frame = Frame(width, _ROW_PX * len(rows), _THEME.canvas)
    for at, cells in enumerate(rows):
        top = at * _ROW_PX
        if at % 2 == 0:
            frame.add(Patches(rectangles(0, width, top, top + _ROW_PX), rgba(_THEME.window)))
        for column, (cell, edge) in enumerate(zip(cells, edges, strict=True)):
            color = colors[at] if colors and not column else _THEME.ink
            at_px, anchor = (abs(edge) * width, top + _ROW_PX / 2), (float(edge > 0), 0.5)
            frame.texts += [Text(*at_px, cell, color, anchor, 10, at in bold)] * bool(cell)
    return frame
