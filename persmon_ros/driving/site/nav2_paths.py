"""Preparing a leg for Nav2's controllers, which need dense poses and tend to cut corners."""

import math

import numpy as np

from persmon_ros.geometry import Floats, segments
from persmon_ros.ground.site.open_space import OpenSpace
from persmon_ros.ground.site.site import Site

SPACING = 0.05  # metres between poses, as Nav2's own planners give them
SHIFT = 0.25  # metres by which a path may be moved away from walls
_SMOOTHING = 6  # poses on each side of the one that is smoothed


def extended(site: Site, line: Floats, room: float, metres: float) -> Floats:
    """The line, extended straight on by `metres`, or by half of that, if there is room."""
    step = line[-1] - line[max(len(line) - 2, 0)]
    for share in (1, 0.5) if metres > SPACING and step.any() else ():
        end = line[-1] + share * metres * step / np.linalg.norm(step)
        entry = site.entry(tuple(end.tolist()), room)
        if entry is not None and math.dist(entry[:2], end) < 0.02:
            return np.vstack([line, end])
    return line


def away_from_walls(site: Site, line: Floats, room: float) -> Floats:
    """A dense path with the same end, moved away from walls. A path on lanes stays on them."""
    legs = [np.linspace(a, b, 2 + int(math.dist(a, b) / SPACING))[1:] for a, b in segments(line)]
    path, space = np.vstack([line[:1], *legs]), site.space
    if not (isinstance(space, OpenSpace) and (walls := space.roadmap(room).walls) and legs):
        return path
    tangents = _smoothed(np.gradient(path, axis=0))
    normals = tangents[:, ::-1] * (-1, 1) / np.linalg.norm(tangents, axis=1)[:, None].clip(1e-9)
    shifts = np.linspace(-SHIFT, SHIFT, 11)
    tried = (path[:, None] + shifts[:, None] * normals[:, None]).reshape(-1, 2)
    merits = walls.spare(tried).clip(max=SHIFT).reshape(len(path), -1) - 0.1 * abs(shifts)
    taper = (np.arange(len(path))[::-1, None] / (2 * _SMOOTHING)).clip(max=1)
    moved = path + taper * _smoothed(shifts[merits.argmax(axis=1), None] * normals)
    moved = moved.clip(*space.bounds[:, :2])
    return np.where(
        (walls.spare(moved) >= walls.spare(path).clip(max=SHIFT) - 0.02)[:, None], moved, path
    )


def _smoothed(rows: Floats) -> Floats:
    padded, width = np.pad(rows, ((_SMOOTHING,) * 2, (0, 0)), "edge"), 2 * _SMOOTHING + 1
    return np.column_stack(
        [np.convolve(axis, np.ones(width) / width, "valid") for axis in padded.T]
    )
