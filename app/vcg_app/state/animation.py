"""Makes takes, and gives the workspace at any moment of one."""

from bisect import bisect_right
from dataclasses import replace

from vcg_app.state.takes import TAKE_TITLES, Pose, Take, TakeKind
from vcg_app.state.view_settings import Camera
from vcg_app.state.workspace import Workspace
from vcg_core.model.errors import SelectionError
from vcg_core.model.selection import BeatId

_DRAWING_FRACTION = 0.9  # the finished loop stays in sight for the rest of the take


def pose_of(workspace: Workspace, time_s: float = 0.0) -> Pose:
    """Capture the cameras, zoom and cursor."""
    viewing = workspace.viewing
    return Pose(time_s, viewing.cameras, viewing.zoom, workspace.cursor_ms)


def new_take(workspace: Workspace, kind: TakeKind, seconds: float) -> Take:
    """Make a take of the present selection, with a name that no other take has."""
    if not workspace.selection.beats:
        raise SelectionError("No beat is selected, so there is nothing to animate; tick a beat.")
    names = {take.name for take in workspace.takes}
    name, count = TAKE_TITLES[kind], 1
    while name in names:
        count += 1
        name = f"{TAKE_TITLES[kind]} {count}"
    poses = (pose_of(workspace),)
    return Take(name=name, kind=kind, seconds=seconds, selection=workspace.selection, poses=poses)


def workspace_at(workspace: Workspace, take: Take, fraction: float) -> Workspace:
    """Return `workspace` as it looks when `fraction` (0 to 1) of the take has played."""
    pose = _pose_at(take, fraction * take.seconds)
    selection, cameras, cursor_ms = take.selection, pose.cameras, pose.cursor_ms
    window = selection.window
    if take.kind in ("draw", "draw-orbit"):
        drawn = fraction / _DRAWING_FRACTION
        cursor_ms = window.start_ms + drawn * window.length_ms if drawn < 1 else None
    if take.kind in ("orbit", "draw-orbit"):
        first, second = (replace(one, turn_deg=one.turn_deg + 360 * fraction) for one in cameras)
        cameras = (first, second)
    if take.kind == "beats":
        selection = replace(selection, beats=_beats_in_turn(selection.beats, fraction))
    viewing = replace(workspace.viewing, cameras=cameras, zoom=pose.zoom)
    return replace(workspace, selection=selection, viewing=viewing, cursor_ms=cursor_ms)


def _beats_in_turn(beats: tuple[BeatId, ...], fraction: float) -> tuple[BeatId, ...]:
    """Return one numbered beat at a time, with the average beats for comparison."""
    numbered = [beat for beat in beats if isinstance(beat, int)]
    if not numbered:
        return beats
    current = numbered[min(int(fraction * len(numbered)), len(numbered) - 1)]
    return (*(beat for beat in beats if isinstance(beat, str)), current)


def _pose_at(take: Take, time_s: float) -> Pose:
    after = bisect_right(take.poses, time_s, key=lambda pose: pose.time_s)
    if after in (0, len(take.poses)):
        return take.poses[max(after - 1, 0)]
    start, end = take.poses[after - 1], take.poses[after]
    fraction = (time_s - start.time_s) / (end.time_s - start.time_s)
    cursor_ms = start.cursor_ms
    # A cursor that jumps back has looped, and must not be seen running backwards.
    if cursor_ms is not None and end.cursor_ms is not None and end.cursor_ms > cursor_ms:
        cursor_ms = _interpolate(cursor_ms, end.cursor_ms, fraction)
    first, second = map(_interpolate_camera, start.cameras, end.cameras, (fraction, fraction))
    return Pose(time_s, (first, second), _interpolate(start.zoom, end.zoom, fraction), cursor_ms)


def _interpolate_camera(start: Camera, end: Camera, fraction: float) -> Camera:
    shortest_turn_deg = (end.turn_deg - start.turn_deg + 180) % 360 - 180
    return Camera(
        start.turn_deg + fraction * shortest_turn_deg,
        _interpolate(start.tilt_deg, end.tilt_deg, fraction),
        _interpolate(start.pan_x, end.pan_x, fraction),
        _interpolate(start.pan_y, end.pan_y, fraction),
    )


def _interpolate(start: float, end: float, fraction: float) -> float:
    return start + fraction * (end - start)
