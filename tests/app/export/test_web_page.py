"""The HTML file, and what Chromium makes of it."""

import io
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_dilation

from driving import as_array, count_changed
from vcg_app.export.stills import render
from vcg_app.export.web_page import save_page
from vcg_app.scene.loops.views import FILM, view_scene
from vcg_app.scene.picture import Picture
from vcg_app.scene.presenter import Presenter
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.layout import Layout
from vcg_app.state.view_settings import WINDOW_VIEW, Camera
from vcg_core import example, write

TITLE = '</title><script>document.body.remove()</script> $style "&'
QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")
DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None and not os.environ.get("VCG_NEED_BROWSER"):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{part}" for part in QUIET)]
        yield playwright.chromium.launch(executable_path=program, args=flags, timeout=240_000)


@pytest.fixture(scope="module")
def shown(median_only):
    viewing = replace(median_only.workspace.viewing, shown="window")
    workspace = replace(
        median_only.workspace, viewing=viewing, beat_colors=(("median", "#ff00ff"),)
    )
    return replace(median_only, workspace=workspace)


@pytest.fixture(scope="module")
def page_file(shown, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "loop.html"
    save_page(path, Presenter(shown.document, shown.workspace), Layout(title=TITLE))
    return path


@pytest.fixture
def visit(browser):
    """Open a file. In the end, the page must have raised no error and asked for nothing else."""
    troubles, contexts = [], []

    def open_page(path, width=900, ready="#panels canvas", **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", troubles.append)
        page.on("console", lambda message: troubles.append(message.text))
        page.on("request", lambda one: one.url == path.as_uri() or troubles.append(one.url))
        page.goto(path.as_uri())
        page.wait_for_selector(ready)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert troubles == []


def seen(page, selector="#panels canvas"):
    page.evaluate(DRAWN)
    return np.asarray(Image.open(io.BytesIO(page.locator(selector).first.screenshot())))[..., :3]


def painted(shown, size, camera=None, zoom=1, cursor_ms=None):
    workspace, (height, width) = replace(shown.workspace, cursor_ms=cursor_ms), size
    scene = view_scene(shown.document, workspace, WINDOW_VIEW, FILM)
    frame = compose(scene, camera or Camera(), zoom, width, height, load_theme("dark"))
    return as_array(render(Picture([(0, 0, frame)], frame.background, 1), Layout(width, height)))


def loop_match(one, other):
    """Return the share of either picture's magenta loop within two pixels of the other's."""
    first, second = (image[..., ::2].min(axis=2) > image[..., 1] + 100.0 for image in (one, other))
    near = (binary_dilation(mask, iterations=2) for mask in (second, first))
    return min(
        (own & other).sum() / own.sum() for own, other in zip((first, second), near, strict=True)
    )


@pytest.mark.usefixtures("qapp")
def test_the_page_draws_the_painters_picture_as_it_is_turned_zoomed_and_played(
    visit, page_file, shown
):
    page = visit(page_file)
    start = seen(page)
    size = start.shape[:2]
    assert loop_match(start, painted(shown, size)) > 0.9
    page.mouse.move(300, 200)
    page.mouse.down()
    page.mouse.move(400, 160, steps=4)
    page.mouse.up()
    turned = Camera().turned(-45, -18)
    assert loop_match(seen(page), painted(shown, size, turned)) > 0.9
    assert loop_match(seen(page), painted(shown, size)) < 0.5
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("-")
    assert loop_match(seen(page), painted(shown, size, turned.turned(5, 0), 0.8)) > 0.9
    page.keyboard.press("0")
    page.fill("#time", "40")
    window = shown.workspace.selection.window
    half = painted(shown, size, cursor_ms=(window.start_ms + window.end_ms) / 2)
    assert loop_match(seen(page), half) > 0.9 > loop_match(seen(page), start)
    page.click("#play")
    page.wait_for_selector("#play:text('Pause')")
    page.evaluate("new Promise((done) => setTimeout(done, 200))")
    page.click("#play")
    assert page.inner_text("#clock").endswith("from QRS onset") or page.input_value("#time") == "80"
    assert page.inner_text("h1") == page.title() == TITLE


def test_a_phone_turns_it_by_touch_and_a_finding_shows_its_evidence(visit, vcg, tmp_path):
    tall = example(10, fs_hz=500)
    write(tall.changed(samples_mv=2.5 * tall.samples_mv), tmp_path / "smith.hea")
    assert vcg("snapshot", tmp_path / "smith.hea", "-o", tmp_path / "a.html")[0] == 0
    content = (tmp_path / "a.html").read_bytes()
    assert len(content) < 300_000
    assert b"smith" not in content
    page = visit(tmp_path / "a.html", 360, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#planes canvas").count() == 3
    before, touch = seen(page), page.context.new_cdp_session(page)
    for kind, points in (("Start", [150]), ("Move", [190]), ("Move", [230]), ("End", [])):
        fingers = [{"x": x, "y": 200} for x in points]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    assert count_changed(before, seen(page)) > 1000
    page.click("aside button:has-text('hypertrophy')")
    page.wait_for_selector("#panels canvas[aria-label*='hypertrophy']")


def test_a_notebook_shows_the_loops_inline_without_qt(visit, tmp_path):
    code = (
        "import sys, vcg_core as vcg; text = vcg.find_beats(vcg.example(5))._repr_html_(); "
        "sys.stdout.buffer.write(text.encode()); sys.exit('PySide6' in sys.modules)"
    )
    cell = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    (tmp_path / "cell.html").write_bytes(b'<meta charset="utf-8">' + cell)
    inner = visit(tmp_path / "cell.html", ready="iframe").frame_locator("iframe")
    inner.locator("#planes canvas").last.wait_for()
    assert inner.locator("#panels canvas").count() == 2
