from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QColorDialog

from driving import (
    RIGHT,
    choose,
    click,
    column_of,
    control,
    count_changed,
    count_color,
    count_vivid,
    dialog_of,
    drag,
    hover,
    pixels,
    press,
    type_into,
)
from vcg_app.scene.primitives.frame import project
from vcg_core.model.choosing import choose_window
from vcg_core.model.selection import Window

CTRL = Qt.KeyboardModifier.ControlModifier


def selected(window):
    return window.store.workspace.selection.beats


def span(window):
    shown = window.store.workspace.selection.window
    return shown.start_ms, shown.end_ms


def cell(window, row, column=0):
    table = window.beats.table
    return table.visualRect(table.model().index(row, column))


def on_strip(window, beat, offset_s=0.0):
    found = window.store.document.beats
    return window.centre.strip.to_pixel(found.sample[beat - 1] / found.fs_hz + offset_s)


def test_a_file_opens_on_its_dominant_beats_with_the_window_on_the_qrs(window):
    found = window.store.document.beats
    assert selected(window) == ("median", *(np.flatnonzero(found.dominant) + 1))
    assert window.store.workspace.selection.window == choose_window(found, "qrs")
    assert "Synthetic example" in window.windowTitle()
    assert "X, Y, Z recorded" in window.status.facts.text()
    assert all(count_vivid(pixels(view)) > 1500 for view in window.centre.views)


def test_the_strip_selects_by_click_ctrl_click_and_sweep(window):
    strip = window.centre.strip
    click(strip, on_strip(window, 4))
    click(strip, on_strip(window, 9), CTRL)
    assert selected(window) == ("median", 4, 9)
    drag(strip, on_strip(window, 5, 0.2), on_strip(window, 2, -0.2))
    assert selected(window) == ("median", 2, 3, 4, 5)
    press(window, "Ctrl+Z")
    assert selected(window) == ("median", 4, 9)


def test_the_strip_zooms_about_the_mouse_and_pans(window):
    strip = window.centre.strip
    at = strip.to_pixel(10)
    QTest.wheelEvent(window.windowHandle(), strip.mapTo(window, at), QPoint(0, 600))
    start_s, end_s = strip.span_s
    assert end_s - start_s < 10
    assert strip.to_pixel(10).x() == pytest.approx(at.x(), abs=1)
    drag(strip, strip.to_pixel(11), strip.to_pixel(9), RIGHT)
    assert strip.span_s == pytest.approx((start_s + 2, end_s + 2), abs=0.05)


def test_the_table_ticks_picks_and_steps(window):
    table = window.beats.table
    click(control(window, "Select none"))
    assert any("No beat is selected" in text.text for text in window.centre.views[0].frame.texts)
    for row in (1, 4):
        click(table, cell(window, row).topLeft() + QPoint(9, 9))
    assert selected(window) == ("mean", 3)
    click(table, cell(window, 7, 2).center())
    table.setFocus()
    press(window, "Down")
    assert selected(window) == ("mean", 7)
    click(control(window, "Invert selection"))
    assert 7 not in selected(window)
    assert len(selected(window)) == len(window.store.document.beats)


def test_beats_are_selected_by_range_and_by_kind(window):
    type_into(control(window, "First beat"), "3")
    type_into(control(window, "Last beat"), "6")
    assert selected(window) == ("median", 3, 4, 5, 6)
    menu = control(window, "Kind").menu()
    menu.popup(QPoint(10, 10))
    entry = next(action for action in menu.actions() if action.text().startswith("Ventricular"))
    click(menu, menu.actionGeometry(entry).center())
    assert set(window.store.document.beats.kind[np.array(selected(window)[1:]) - 1]) == {
        "ventricular"
    }


def test_sorting_by_rr_puts_the_earliest_beat_first_and_the_beat_without_one_last(window):
    table, rr_ms = window.beats.table, window.store.document.beats.rr_ms
    header, model = table.horizontalHeader(), table.beat_model
    for first in (np.nanargmin(rr_ms), np.nanargmax(rr_ms)):
        click(header, QPoint(header.sectionViewportPosition(column_of(model, "RR")) + 15, 12))
        assert (model.beat_at(2), model.beat_at(model.rowCount() - 1)) == (first + 1, 1)


def test_a_beat_takes_the_colour_that_is_chosen_for_it(window):
    window.store.commit(window.store.workspace.with_beats((1,)), "Select beats")
    click(window.beats.table, cell(window, 2, 1).center())
    dialog = dialog_of(window, QColorDialog)
    dialog.setCurrentColor(Qt.GlobalColor.red)
    dialog.accept()
    assert count_color(pixels(window.centre.views[1]), "#ff0000") > 200


def test_a_table_of_100_000_beats_reads_only_the_rows_in_sight(window, opened, monkeypatch):
    found, count = opened.document.beats, 100_000
    rows = np.sort(np.arange(count) % len(found))
    many = replace(
        found,
        **{name: getattr(found, name)[rows] for name in ("sample", "kind", "dominant", "markers")},
    )
    model, asked = window.beats.table.beat_model, set()
    beat_at = model.beat_at
    monkeypatch.setattr(model, "beat_at", lambda row: asked.add(row) or beat_at(row))
    window.store.open(replace(opened.document, found=many), opened.workspace)
    press(window, "Ctrl+A")
    assert len(selected(window)) == count + 1
    assert 0 < len(asked) < 100
    notes = " ".join(text.text for text in window.centre.views[0].frame.texts)
    assert "300 of 100,000 beats" in notes


def test_the_window_is_dragged_whole_and_by_its_edge_and_the_view_follows_meanwhile(window):
    plot, view = window.centre.beat_plot, window.centre.views[1]
    (start_ms, end_ms), before = span(window), pixels(view)
    drag(plot, plot.to_pixel(500), plot.to_pixel(720), release=False)
    assert count_changed(before, pixels(view)) > 2000
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=plot.to_pixel(720).toPoint())
    assert span(window) == pytest.approx((start_ms + 220, end_ms + 220), abs=3)
    assert span(window)[1] - span(window)[0] == end_ms - start_ms
    drag(plot, plot.to_pixel(span(window)[0]), plot.to_pixel(600))
    assert span(window) == pytest.approx((600, end_ms + 220), abs=3)
    for _ in range(2):
        press(window, "Ctrl+Z")
    assert span(window) == (start_ms, end_ms)


def test_the_window_is_clicked_typed_nudged_and_put_on_a_wave(window):
    plot = window.centre.beat_plot
    for time_ms in (700, 600):
        click(plot, plot.to_pixel(time_ms))
    assert span(window) == pytest.approx((600, 700), abs=2)
    type_into(control(window, "Window start"), "420")
    type_into(control(window, "Window end"), "580")
    plot.setFocus()
    for keys in ("Right", "Right", "Shift+Right", "Ctrl+Left"):
        press(window, keys)
    assert span(window) == (421, 583)
    click(control(window, "T"))
    assert Window(*span(window)) == choose_window(window.store.document.beats, "t")
    assert control(window, "T").isChecked()


def test_a_window_of_no_length_is_refused_and_the_old_one_stays(window):
    before = span(window)
    type_into(control(window, "Window end"), f"{before[0]:.0f}")
    assert "no length" in window.centre.notice.sentence
    assert span(window) == before
    assert control(window, "Window end").value() == before[1]


def test_traces_switch_off_and_stack(window):
    plot, orange = window.centre.beat_plot, "#f5a742"
    together = pixels(plot)
    assert count_color(together, orange) > 100
    press(window, "S")
    assert count_changed(together, pixels(plot)) > 1000
    click(control(window, "Show X"), QPoint(6, 8))
    assert count_color(pixels(plot), orange) == 0


def test_calipers_give_time_voltage_and_rate(window):
    plot, before = window.centre.beat_plot, span(window)
    press(window, "C")
    drag(plot, plot.to_pixel(400, 0), plot.to_pixel(800, 1))
    time, voltage, rate = (float(part.split()[0]) for part in plot.reading.split(" · "))
    assert (time, rate) == pytest.approx((400, 150), abs=3)
    assert voltage == pytest.approx(1, abs=0.04)
    assert span(window) == before


def test_the_12_lead_view_is_one_key_away_and_measures(window):
    press(window, "L")
    sheet = window.centre.paper.sheet
    choose(control(window, "Layout of the leads"), "Same seconds")
    assert sheet.isVisible()
    assert count_color(pixels(sheet), "#e9edf4", 100) > 3000
    start = QPointF(100, 200)
    drag(sheet, start, start + QPointF(25, -10) * sheet.paper.px_per_mm)
    time, voltage, _ = (float(part.split()[0]) for part in sheet.reading.split(" · "))
    assert (time / 1000, voltage) == pytest.approx((1, 1), abs=0.02)
    press(window, "Esc")
    assert window.centre.views[0].isVisible()


def test_the_data_cursor_links_loop_and_time_plot_and_a_click_picks_the_beat(window):
    found, view, plot = window.store.document.beats, window.centre.views[1], window.centre.beat_plot
    odd = int(np.flatnonzero(found.kind == "ventricular")[0]) + 1
    window.store.commit(window.store.workspace.with_beats((1, 2, odd)), "Select beats")
    plain_plot = pixels(plot)
    point_mv = found.cut([odd])[0, 480]
    at = QPointF(*project(view.frame.panes[0][1], point_mv)[:2])
    hover(view, at)
    assert window.store.pointer.beat == odd
    assert window.store.pointer.time_ms == pytest.approx(480, abs=1)
    x_mv = found.cut([odd])[0, round(window.store.pointer.time_ms), 0]
    assert any(f"X {x_mv:.3f}".replace("-", "−") in text.text for text in view.frame.texts)
    assert count_changed(plain_plot, pixels(plot)) > 100
    click(view, at)
    assert selected(window) == (odd,)
    hover(plot, plot.to_pixel(510))
    assert any(text.text.startswith(f"beat {odd} at 5") for text in view.frame.texts)
