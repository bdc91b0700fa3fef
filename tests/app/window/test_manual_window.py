import re

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMainWindow

from driving import click, control, count_color, pixels, press, refocus, type_into, wait_for
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.widgets.look import apply_theme
from vcg_app.window import help as help_menu
from vcg_app.window.action_table import action_specs
from vcg_app.window.manual.pages import Manual, anchors, resolve
from vcg_app.window.manual.window import ManualWindow
from vcg_resources import manual_folder

FILLER = "A line of text.\n\n" * 80
PAGES = {
    "README.md": "# Index\n\n| Page |\n|---|\n| [Zebra](z.md) |\n| [Group](group/README.md) |\n",
    "a.md": "# Unlisted\n\n![Red](red.png)\n",
    "z.md": f"# Z\n\n{FILLER}[onwards](group/deep.md#the-t_off-quagga)\n\n{FILLER}",
    "group/README.md": "# Group\n\n| Page |\n|---|\n| [Deep](deep.md) |\n",
    "group/deep.md": (
        f"# Deep\n\n```sh\n# no heading\n```\n\nA quagga.\n\n{FILLER}"
        f"## The `t_off` quagga\n\nIt is in µV. See [Z](../z.md).\n\n{FILLER}"
    ),
}


@pytest.fixture
def folder(tmp_path, qapp):
    for name, text in PAGES.items():
        (tmp_path / "docs" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "docs" / name).write_text(text, encoding="utf-8")
    picture = QImage(2000, 500, QImage.Format.Format_RGB32)
    picture.fill(QColor("#ff0000"))
    picture.save(str(tmp_path / "docs" / "red.png"))
    return tmp_path / "docs"


@pytest.fixture
def parent(qapp, qtbot):
    window = QMainWindow()
    qtbot.addWidget(window)
    apply_theme(window, "dark")
    return window


@pytest.fixture
def manual(parent, folder, monkeypatch):
    monkeypatch.setattr(help_menu, "manual_folder", lambda: folder)
    help_menu.show_manual(parent)
    window = parent.findChild(ManualWindow)
    assert QTest.qWaitForWindowExposed(window)
    refocus(window)
    yield window
    window.close()


def top_line(manual):
    return manual.view.document().findBlock(manual.view.place).text()


def click_text(view, text):
    found = view.document().find(text)
    found.setPosition(found.selectionStart())
    view.setTextCursor(found)
    click(view, view.cursorRect().center() + QPoint(3, 0))


def test_the_contents_follow_the_index_and_miss_no_page(folder):
    entries = Manual(folder, {}).contents()
    assert [entry.title for entry in entries] == ["Index", "Zebra", "Group", "Unlisted"]
    (deep,) = entries[2].children
    assert [entry.address for entry in deep.children] == ["group/deep.md#the-t_off-quagga"]


def test_a_single_letter_is_a_word_and_the_phrase_ranks_first(tmp_path):
    text = "# A\nThe trend at the end.\n# B\nT waves end, T waves end.\n# C\nMove the T end."
    hits = Manual(tmp_path / "docs", {"page": text}).search("t end")
    assert [hit.address for hit in hits] == ["page#c", "page#b"]


def test_links_resolve_as_on_github():
    assert resolve("group/deep.md", "../z.md#a") == "z.md#a"
    assert resolve("z.md", "#a") == "z.md#a"
    assert resolve("z.md", "../README.md") == "../README.md"
    assert resolve("../README.md", "docs/z.md") == "z.md"
    assert list(anchors(["X, Y, Z", "Speed", "Speed"])) == ["x-y-z", "speed", "speed-1"]


def test_a_link_leads_to_its_heading_and_back_leads_to_where_it_was_clicked(manual):
    assert not control(manual, "Back").isEnabled()
    click(manual.contents, manual.contents.visualItemRect(manual.contents.topLevelItem(1)).center())
    assert manual.page == "z.md"
    click_text(manual.view, "onwards")
    assert (manual.page, top_line(manual)) == ("group/deep.md", "The t_off quagga")
    click(control(manual, "Back"))
    link = manual.view.cursorRect(manual.view.document().find("onwards"))
    assert manual.page == "z.md"
    assert 0 < link.center().y() < manual.view.viewport().height()
    click(control(manual, "Forward"))
    assert top_line(manual) == "The t_off quagga"
    assert not control(manual, "Forward").isEnabled()
    click_text(manual.view, "Z")
    assert (manual.page, top_line(manual)) == ("z.md", "Z")


def test_a_search_puts_headings_first_and_marks_the_words(manual):
    press(manual, "Ctrl+F")
    assert manual.search.hasFocus()
    type_into(manual.search, "QUAGGA")
    assert (manual.count.text(), top_line(manual)) == ("2 sections", "The t_off quagga")
    assert [mark.cursor.selectedText() for mark in manual.view.extraSelections()] == ["quagga"] * 2
    QTest.keyClick(manual.search, Qt.Key.Key_Return)
    assert top_line(manual) == "Deep"
    type_into(manual.search, "quagga (absent")
    assert manual.count.text().startswith("Nothing found")
    manual.search.clear()
    wait_for(manual.contents.isVisible)
    assert not manual.view.extraSelections()


@pytest.mark.parametrize("width_px", [600, 1000])
def test_a_picture_fits_the_width_in_the_screens_own_pixels(manual, width_px):
    manual.open_address("a.md")
    manual.resize(width_px, 500)
    view, kind = manual.view, QTextDocument.ResourceType.ImageResource

    def fits():
        drawn_px = view.document().resource(kind, QUrl("red.png")).width()
        share = drawn_px / view.devicePixelRatioF() / view.viewport().width()
        return 0.8 < share < 1 and count_color(pixels(view), "#ff0000") > 0.24 * drawn_px**2

    wait_for(fits, 5)
    assert view.horizontalScrollBar().maximum() == 0


def test_the_page_follows_the_theme_and_keeps_its_place(manual, parent):
    manual.open_address("group/deep.md#the-t_off-quagga")
    apply_theme(parent, "light")
    accent = load_theme("light").accent
    wait_for(
        lambda: manual.view.document().find("Z").charFormat().foreground().color() == accent, 5
    )
    assert top_line(manual) == "The t_off quagga"
    assert pixels(manual.view).mean() > 200


def test_an_absent_page_says_so_in_the_same_window(manual, parent):
    help_menu.show_manual(parent, "absent.md#nowhere")
    assert parent.findChildren(ManualWindow) == [manual]
    assert top_line(manual) == "No such page"


def test_every_shortcut_is_listed(manual, parent):
    help_menu.show_manual(parent, help_menu.KEYS_PAGE)
    text = manual.view.toPlainText()
    assert [
        spec.tip for spec in action_specs().values() if spec.keys and spec.tip not in text
    ] == []
    assert "Ctrl+O" in text


def test_every_link_of_the_real_manual_leads_to_a_page_and_a_heading(parent):
    help_menu.show_manual(parent)
    window = parent.findChild(ManualWindow)
    pages, sections = window.manual.pages, window.manual.sections
    known = {*pages, *(section.address for page in pages for section in sections[page])}
    for page, text in pages.items():
        window.open_address(page)
        places = [window.view.place_of(one.address.partition("#")[2]) for one in sections[page]]
        assert places == sorted(set(places)), page
        for picture, link in re.findall(r"(!?)\[[^\]]*\]\((?!http)([^)]+)\)", text):
            target = resolve(page, link)
            assert (manual_folder() / target).is_file() if picture else target in known, (
                page,
                link,
            )
    window.close()
