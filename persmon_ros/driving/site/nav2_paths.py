"""Preparing a leg for Nav2's controllers, which need dense poses and tend to cut corners."""

import math

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.site._open_ways import Walls
from persmon_ros.ground.site.open_space import OpenSpace
from persmon_ros.ground.site.site import Site

SPACING = 0.05  # metres between poses, as Nav2's own planners give them
SHIFT = 0.3  # metres by which a path may be moved away from walls
SPARE = 0.5  # metres beside the robot, within which Nav2's stock costmap has a cost
GOAL_PULL = 1.8  # metres. Stock MPPI heads straight for a goal within 1.4 m
_NEAREST_GOAL = 0.5  # metres
_ROOMY, _GRAZE = 0.15, 0.05  # metres of clearance that a view needs at most, and that it may lack
_TAPER = 0.6  # metres before its end, over which a path returns to the line
_BAND_SPACING, _ITERATIONS, _PUSH, _TENSION = 0.15, 30, 0.3, 0.25
_PROBES = 0.05 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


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
    """A dense path with the same end, moved away from walls. A path on lanes stays on them.

    The path is an elastic band: walls push it away, and its tension rounds the bends near them.
    """
    if not (walls := _walls(site, room)) or not np.diff(line, axis=0).any():
        return dense(line)
    band = anchors = dense(line, _BAND_SPACING)
    near = (walls.spare(anchors) < SPARE + SHIFT)[1:-1, None]
    reach = SHIFT * (stations(anchors[::-1])[::-1, None] / _TAPER).clip(max=1)
    for push in np.linspace(_PUSH, 0.02, _ITERATIONS):
        probes = walls.spare((band[:, None] + _PROBES).reshape(-1, 2)).reshape(-1, 4)
        slopes = (probes[:, :2] - probes[:, 2:]) / (2 * _PROBES.max())
        pull = push * (SPARE - probes.mean(axis=1, keepdims=True)).clip(0) * slopes
        tangents = np.gradient(band, axis=0)
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True).clip(1e-9)
        pull -= tangents * (pull * tangents).sum(axis=1, keepdims=True)
        pull[1:-1] += _TENSION * near * np.diff(band, 2, axis=0)
        shifts = band + pull - anchors
        lengths = np.linalg.norm(shifts, axis=1, keepdims=True).clip(1e-9)
        band = anchors + shifts * (reach / lengths).clip(max=1)
    band = band.clip(*site.space.extent[:, :2])
    band[-1] = line[-1]
    is_safe = walls.spare(band) >= walls.spare(anchors).clip(max=0) - 0.02
    return dense(np.where(is_safe[:, None], band, anchors))


def goal_index(site: Site, path: Floats, place: Floats, room: float) -> int:
    """The last pose of the path that can serve as a goal for a robot at this place.

    Near its goal, MPPI ignores the path and heads straight for the goal. It stalls if a wall is in
    between, so a goal must be either far away or in plain view.
    """
    last, distances = len(path) - 1, np.linalg.norm(path - place, axis=1)
    if distances[-1] > GOAL_PULL or not (walls := _walls(site, room)):
        return last
    rays = place + np.linspace(0, 1, 20)[:, None] * (path[:, None] - place)
    spare = walls.spare(rays.reshape(-1, 2)).reshape(len(path), -1)
    in_view = spare.min(axis=1) > np.minimum(spare[:, 0], spare[:, -1]).clip(max=_ROOMY) - _GRAZE
    if in_view[-1]:
        return last
    ahead = np.flatnonzero((distances > _NEAREST_GOAL) & (stations(path) > _NEAREST_GOAL))
    usable = ahead[(distances[ahead] > GOAL_PULL) | in_view[ahead]]
    return int(usable[-1] if len(usable) else ahead[0] if len(ahead) else last)


def rounds_a_wall(site: Site, before: Floats, after: Floats, room: float) -> NDArray[np.bool_]:
    """For each bend, whether a wall is in the way between the places before and after it."""
    walls = _walls(site, room)
    return ~walls.allow(before, after) if walls else np.zeros(len(before), bool)


def is_allowed(site: Site, path: Floats, room: float) -> bool:
    """Whether a path of Nav2's stays near the lanes, in bounds, and out of keep-out areas."""
    if (walls := _walls(site, room)) and (spare := walls.spare(path)).min() < min(
        spare[0], -room / 2
    ):
        return False
    places = as_xyz(dense(path, _BAND_SPACING))
    offsets = [site.space.distance(place, site.tolerance) for place in places]
    return max(offsets) <= max(offsets[0], 0.75 * site.tolerance)


def dense(line: Floats, spacing: float | None = None) -> Floats:
    """Evenly spaced places along the line."""
    along = stations(line)
    wanted = np.linspace(0, along[-1], 1 + math.ceil(along[-1] / (spacing or SPACING)))
    return np.column_stack([np.interp(wanted, along, axis) for axis in line.T])


def stations(line: Floats) -> Floats:
    """The distance along the line to each of its places."""
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))


def _walls(site: Site, room: float) -> Walls | None:
    return site.space.roadmap(room).walls if isinstance(site.space, OpenSpace) else None
