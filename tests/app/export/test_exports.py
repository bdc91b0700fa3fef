import re
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
from imageio_ffmpeg import get_ffmpeg_exe
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from driving import as_array, count_changed, count_vivid, film_frames
from vcg_app.export.films import save_film
from vcg_app.export.stills import figure_image, save_still
from vcg_app.scene.presenter import Presenter
from vcg_app.state.animation import new_take
from vcg_app.state.layout import Layout
from vcg_core.model.errors import CancelledError, SelectionError, VcgError, WriteError
from vcg_core.model.progress import Progress

pytestmark = pytest.mark.usefixtures("qapp")
SMALL = Layout(720, 540, time_plot=False)


def film(path, opened, kind="draw", layout=SMALL, fps=5, progress=None):
    workspace = replace(opened.workspace, viewing=replace(opened.workspace.viewing, shown="window"))
    take = new_take(workspace, kind, 1)
    return save_film(path, Presenter(opened.document, workspace), take, layout, fps, 1, progress)


@pytest.mark.parametrize("suffix", [".mp4", ".gif", ".webm", ".png"])
def test_a_films_frames_show_the_loop_being_drawn(opened, tmp_path, suffix):
    path = tmp_path / f"a {suffix}"
    assert film(path, opened) == 5
    if suffix == ".png":
        frames = [film_frames(one)[0] for one in sorted(tmp_path.glob("a -000?.png"))]
    else:
        frames = film_frames(path)
        assert list(tmp_path.iterdir()) == [path]
    assert [frame.shape for frame in frames] == [(540, 720, 3)] * 5
    ink = [count_vivid(frame) for frame in frames]
    assert ink[0] + 300 < ink[2] < ink[4] - 300


def test_an_mp4_is_h264_in_yuv420p(median_only, tmp_path):
    film(tmp_path / "a.mp4", median_only)
    command = [get_ffmpeg_exe(), "-i", tmp_path / "a.mp4"]
    facts = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert re.search(r"Video: h264 .* yuv420p.* 5 fps", facts)


def test_an_orbit_moves_in_every_frame(median_only, tmp_path):
    film(tmp_path / "a.gif", median_only, "orbit")
    assert all(count_changed(*pair) > 1000 for pair in pairwise(film_frames(tmp_path / "a.gif")))


@pytest.mark.parametrize("suffix", [".mp4", ".png"])
def test_a_cancelled_film_leaves_the_old_file_and_nothing_else(median_only, tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    path.write_text("old")
    progress = Progress(lambda share: share > 0.3 and progress.cancel())
    with pytest.raises(CancelledError):
        film(path, median_only, progress=progress)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.avi", {}, "no film format"),
        ("a.mp4", {"layout": Layout(481, 360)}, "482×360"),
        ("a.gif", {"fps": 60}, "1 to 50"),
        ("absent/a.mp4", {}, "does not exist"),
    ],
)
def test_an_impossible_film_is_refused_with_its_cause(median_only, tmp_path, name, options, cause):
    with pytest.raises(VcgError, match=cause):
        film(tmp_path / name, median_only, **options)
    assert not list(tmp_path.iterdir())


def test_an_svg_is_the_same_picture_in_vectors(median_only, tmp_path):
    document, workspace, layout = median_only.document, median_only.workspace, Layout(1000, 562)
    save_still(tmp_path / "a.svg", Presenter(document, workspace), layout)
    assert "<image" not in (tmp_path / "a.svg").read_text()
    image = QImage(1000, 562, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        QSvgRenderer(str(tmp_path / "a.svg")).render(painter)
    wanted = as_array(figure_image(Presenter(document, workspace), layout))
    assert count_changed(as_array(image), wanted) < 0.015 * 1000 * 562
    assert count_vivid(as_array(image)) == pytest.approx(count_vivid(wanted), rel=0.1)


def test_a_pdf_is_one_vector_page(median_only, tmp_path):
    save_still(
        tmp_path / "a.pdf",
        Presenter(median_only.document, median_only.workspace),
        Layout(1920, 1080),
    )
    content = (tmp_path / "a.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/Count 1" in content
    assert b"/Subtype /Image" not in content


def test_an_empty_selection_is_not_exported(opened, tmp_path):
    with pytest.raises(SelectionError, match="No beat is selected"):
        save_still(
            tmp_path / "a.png", Presenter(opened.document, opened.workspace.with_beats(())), SMALL
        )


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, which even root cannot write to")
def test_a_read_only_place_is_named_as_such(median_only):
    with pytest.raises(WriteError, match="read-only"):
        save_still(
            Path("/proc/a.png"), Presenter(median_only.document, median_only.workspace), SMALL
        )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize(
    ("verb", "name"), [("snapshot", "a.pdf"), ("animate", "a.mp4"), ("animate", "a.gif")]
)
def test_a_full_disk_gives_one_sentence_and_no_file(record, tmp_path, verb, name):
    limited = (
        "import resource, sys; from vcg_app.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); sys.exit(main())"
    )
    options = ["--size", "320x240", *(["--seconds", "0.3"] if verb == "animate" else [])]
    command = [sys.executable, "-B", "-c", limited, verb, record, "-o", tmp_path / name, *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "no room" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())
