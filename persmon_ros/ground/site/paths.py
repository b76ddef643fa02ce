"""The quickest motion between two positions on a site, which may lie just outside its space."""

import math

import numpy as np

from persmon_ros.geometry import Floats, nearest_on_segments
from persmon_ros.ground.interface import Position, RobotSpec
from persmon_ros.ground.site._ways import Ways
from persmon_ros.ground.site.layout import SiteLayout
from persmon_ros.ground.site.space import NEAR

_DISCOUNT = 0.9  # makes a time that was found from sampled viewpoints a lower bound


def quickest_path(
    site: SiteLayout, robot: RobotSpec, start: Position, end: Position
) -> Floats | None:
    first, last = (site.entry(place, robot.room) for place in (start, end))
    if first is None or last is None or not (ways := _ways(site, robot, first)):
        return None
    between, total = ways.way(first, last)
    if total == math.inf:
        return None
    places = np.vstack([first, between, last])
    line = np.vstack([start, places[:, : site.axes], end])
    lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
    seconds, slowed = lengths / robot.max_speed, ways.legs(places[:-1].copy(), places[1:].copy())
    seconds[1:-1] = np.where(np.isfinite(slowed), slowed, seconds[1:-1])
    moves = lengths > 1e-9
    steps, line = np.diff(line, axis=0)[moves] / lengths[moves, None], line[np.append(True, moves)]
    bends = np.arccos((steps[1:] * steps[:-1]).sum(axis=1).clip(-1, 1))
    lost = robot.corner_times(bends, lengths[moves][1:])
    lost = np.where(bends > math.pi / 2, robot.turnabout, lost)
    times = np.cumsum(np.column_stack([seconds[moves], np.append(lost, 0.0)[: moves.sum()]]))
    return np.column_stack([np.append(0.0, times), np.repeat(line, 2, axis=0)[1:]])


def round_trip_times(
    site: SiteLayout, robot: RobotSpec, home: Position, points: Floats, reach: float
) -> Floats:
    views, entry = site.viewpoints(points, robot, reach), site.entry(home, robot.room)
    region = site.region(robot)
    assert entry is not None and region
    ways, trips = region.ways(robot.max_speed), np.full(len(points), math.inf)
    places = views.places[views.seen]
    there = ways.seconds_to(entry, places.reshape(-1, 5)).reshape(places.shape[:2])
    back = there
    if not region.symmetric:
        back = np.array([[ways.way(place, entry)[1] for place in own] for own in places])
    # The edge of the sensing range may be this many seconds nearer than any sampled viewpoint.
    sampling_error = robot.sensing_range / 3 / robot.max_speed
    trips[views.seen] = (
        _DISCOUNT * (there + back.reshape(there.shape)).min(axis=1, initial=math.inf)
        - sampling_error
    )
    return trips


def without_dock_spur(site: SiteLayout, robot: RobotSpec, knots: Floats) -> Floats:
    """Moves the knots on the straight spur to a dock outside the space to the start of the spur."""
    entry = None if robot.dock is None else site.entry(robot.dock, robot.room)
    if entry is None or math.dist(entry[: site.axes], robot.dock) < 1e-9:
        return knots
    root, dock = entry[None, : site.axes], np.array([robot.dock])
    moved = knots.copy()
    moved[nearest_on_segments(knots[:, 1:], root, dock)[1][:, 0] < NEAR / 10, 1:] = root
    return moved


def _ways(site: SiteLayout, robot: RobotSpec, entry: Floats) -> Ways | None:
    if not (region := site.space.region(entry, robot.room)):
        return None
    return site.remember(
        ("ways", region.key, robot.max_speed), lambda: region.ways(robot.max_speed)
    )
