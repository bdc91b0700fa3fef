"""Writes a take as MP4, GIF, WebM or PNG frames. Frames are streamed, never all held."""

import errno
import os
import shutil
import subprocess
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtGui import QImage

from vcg_app.export.film_frames import FrameRenderer
from vcg_app.export.stills import png_bytes, prepare_figure
from vcg_app.scene.loops.views import FILM
from vcg_app.scene.picture import lay_out
from vcg_app.scene.presenter import Presenter
from vcg_app.state.animation import workspace_at
from vcg_app.state.layout import Layout
from vcg_app.state.takes import MAX_TAKE_S, Take
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import VcgError, WriteError
from vcg_core.model.progress import Progress

MAX_FPS = 120
MAX_GIF_FPS = 50  # GIF counts hundredths of a second, and viewers slow down shorter frames

_MAX_WAITING_FRAMES = 3
_PALETTE_SHARES = (0.1, 0.35, 0.6, 0.8, 1.0)  # the moments of a take that give a GIF its colours

# Codec, pixel format and further ffmpeg arguments. Players assume BT.709 at film sizes.
_BT709 = "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709"
_ENCODINGS = {
    ".mp4": ("libx264", "yuv420p", f"-crf 18 -preset veryfast -movflags +faststart {_BT709}"),
    ".webm": ("libvpx-vp9", "yuv420p", f"-crf 18 -b:v 0 -row-mt 1 -cpu-used 5 {_BT709}"),
    # The first frames are samples that only make the palette. A palette from the whole film would
    # need every frame in memory, and one for each frame makes the file ten times as large.
    ".gif": (
        "gif",
        "pal8",
        f"-vf split[a][b];[a]trim=end_frame={len(_PALETTE_SHARES)},palettegen[p];"
        f"[b]trim=start_frame={len(_PALETTE_SHARES)},setpts=PTS-STARTPTS[c];"
        "[c][p]paletteuse=dither=none -fps_mode passthrough -f gif",
    ),
}
FILM_SUFFIXES = (".mp4", ".gif", ".webm", ".png")


def save_film(
    path: Path,
    presenter: Presenter,
    take: Take,
    layout: Layout,
    fps: float,
    seconds: float,
    progress: Progress | None = None,
) -> int:
    """Write the film and return its number of frames. "a.png" gives a-0001.png and so on."""
    suffix = path.suffix.lower()
    check_film(suffix, layout, fps, seconds)
    # The scale is fitted once to all of the take, or it would jump from beat to beat.
    presenter = replace(presenter, workspace=replace(presenter.workspace, selection=take.selection))
    prepare_figure(presenter, layout, progress)
    workspace = presenter.at_fixed_scale()
    count = max(round(fps * seconds), 2)
    progress, renderer = progress or Progress(), FrameRenderer(layout)

    def image_at(share: float) -> QImage:
        at_moment = replace(presenter, workspace=workspace_at(workspace, take, share))
        return renderer.image(lay_out(at_moment, layout, FILM))

    def frames() -> Iterator[QImage]:
        yield from map(image_at, _PALETTE_SHARES if suffix == ".gif" else ())
        for at in range(count):
            progress.report(at / count)
            yield image_at(at / (count if take.kind == "orbit" else count - 1))  # an orbit loops

    with atomic_path(path) as scratch:
        if suffix == ".png":
            paths = (frame_path(scratch, number, count) for number in range(1, count + 1))
            _write_aside(frames(), lambda image: next(paths).write_bytes(png_bytes(image)))
        else:
            _encode(scratch, frames(), count, fps)
    return count


def film_layout(figure: Layout | None) -> Layout:
    """Return the usual film, with the title and look of a workspace's `figure`."""
    kept = figure or Layout()
    return replace(kept, width=1280, height=720, unit="px", content="loops", transparent=False)


def frame_path(path: Path, number: int, count: int) -> Path:
    """Return the name of one PNG frame."""
    return path.with_stem(f"{path.stem}-{number:0{max(len(str(count)), 4)}}")


def check_film(suffix: str, layout: Layout, fps: float, seconds: float) -> None:
    """Refuse a film that cannot be made, or that players could not show."""
    if suffix not in FILM_SUFFIXES:
        raise WriteError(
            f"'{suffix}' is no film format; end the name in .mp4, .gif, .webm or .png."
        )
    if layout.transparent and suffix != ".png":
        raise VcgError("Only PNG frames can have a transparent background; end the name in .png.")
    max_fps = MAX_GIF_FPS if suffix == ".gif" else MAX_FPS
    if not 1 <= fps <= max_fps:
        raise VcgError(f"This format takes 1 to {max_fps} frames a second, not {fps:g}.")
    if not 0 < seconds <= MAX_TAKE_S:
        raise VcgError(f"A film lasts more than 0 and at most {MAX_TAKE_S:g} s, not {seconds:g}.")
    if suffix in (".mp4", ".webm") and (layout.width_px % 2 or layout.height_px % 2):
        raise VcgError(
            f"Players need a film with an even width and height; try "
            f"{layout.width_px + layout.width_px % 2}×{layout.height_px + layout.height_px % 2}."
        )


def _encode(path: Path, frames: Iterator[QImage], count: int, fps: float) -> None:
    import imageio.v2 as imageio

    codec, pixel_format, arguments = _ENCODINGS[path.suffix.lower()]
    # imageio goes by the extension, and would not hand a ".gif" to ffmpeg.
    encoded = path.with_name("film.webm" if codec == "libvpx-vp9" else "film.mp4")
    writer = imageio.get_writer(
        encoded.absolute(),
        format="FFMPEG",
        fps=fps,
        codec=codec,
        pixelformat=pixel_format,
        quality=None,
        macro_block_size=1,
        ffmpeg_log_level="quiet",
        output_params=arguments.split(),
    )
    # imageio ignores ffmpeg's exit status, so the film is judged by the frames that it holds.
    with suppress(OSError), writer:
        _write_aside(frames, lambda image: writer.append_data(_rgb_array(image)))
    if _frames_in(encoded) != count:
        with encoded.open("ab") as file:  # fails on the same full disk or quota as ffmpeg did
            file.write(bytes(2**20))
        if shutil.disk_usage(path.parent).free < 2**20:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        raise WriteError("ffmpeg could not finish the film; try a smaller size or another format.")
    encoded.replace(path)


def _write_aside(frames: Iterator[QImage], write: Callable[[QImage], object]) -> None:
    """Write on a second thread, so that the next frames are drawn while the encoder works."""
    with ThreadPoolExecutor(max_workers=1) as writer:
        waiting: deque[Future[object]] = deque()
        for image in frames:
            waiting.append(writer.submit(write, image))
            if len(waiting) > _MAX_WAITING_FRAMES:
                waiting.popleft().result()
        for written in waiting:
            written.result()


def _rgb_array(image: QImage) -> np.ndarray:
    rgb = image.convertToFormat(QImage.Format.Format_RGB888)
    rows = np.frombuffer(rgb.constBits(), np.uint8).reshape(rgb.height(), rgb.bytesPerLine())
    return rows[:, : 3 * rgb.width()].reshape(rgb.height(), rgb.width(), 3).copy()


def _frames_in(path: Path) -> int:
    """Count a film's frames from a listing of its packets, which needs no decoding."""
    from imageio_ffmpeg import get_ffmpeg_exe

    listing = subprocess.run(
        [get_ffmpeg_exe(), "-i", path.absolute(), "-c", "copy", "-f", "framecrc", "-"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    return 0 if listing.returncode else listing.stdout.count(b"\n0,")
