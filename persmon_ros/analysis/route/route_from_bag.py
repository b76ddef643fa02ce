"""Extracting a route from a recorded drive, so that it covers each stretch once."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from persmon_ros.analysis.held_poses import interpolate_holds
from persmon_ros.analysis.noise import estimate_noise, smoothed
from persmon_ros.analysis.track import top_speed
from persmon_ros.bags.pose_sources import Request, Source, choose_source
from persmon_ros.bags.poses import Poses, read_poses
from persmon_ros.bags.reader import Bag, Progress, open_bag
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.ground.route.route import Route
from persmon_ros.wording import counted

MERGE_DISTANCE = 0.75  # m; two passes this close count as the same stretch
GPS_MERGE_DISTANCE = 2.5  # m; wider, because a receiver drifts from lap to lap
_MIN_EXTENT = 0.3  # m
_MAX_SPEED = 15.0  # m/s; a faster step is a jump of the odometry


@dataclass(frozen=True, eq=False)
class DrivenRoute:
    """A route from a bag, with the topic that it came from and the top speed on it."""

    waypoints: Floats
    closed: bool
    frame: str
    topic: str
    speed: float
    warnings: list[str]
    datum: Datum | None


def route_from_bag(
    path: Path,
    *,
    topic: str | None = None,
    frame: str | None = None,
    base_frame: str | None = None,
    datum: Datum | None = None,
    progress: Progress | None = None,
) -> DrivenRoute:
    """The route in `frame`, or else in `map`, or else in the frame that the poses are in."""
    with open_bag(path, progress) as bag:
        source = _source(bag, Request(frame, topic, base_frame=base_frame, datum=datum))
        (poses,) = read_poses(bag, [source])
    x, y, _ = interpolate_holds(poses.times, poses.x, poses.y, poses.yaw)
    poses = replace(poses, x=x, y=y)
    part = _longest_drive(bag, poses)
    times, x, y = poses.times[part], poses.x[part], poses.y[part]
    if not len(times) or math.hypot(np.ptp(x), np.ptp(y)) < _MIN_EXTENT:
        raise InputError(
            f"{bag.path}: on {source.label} the robot moves less than {_MIN_EXTENT:g} m, which is "
            "no route. Record while it is driven, or choose other poses with --topic."
        )
    x, y = smoothed(times, x, y, estimate_noise(times, x, y))
    waypoints, closed = trace(
        np.column_stack([x, y]), GPS_MERGE_DISTANCE if source.datum else MERGE_DISTANCE
    )
    frame, speed, datum = source.target or "odom", top_speed(times, x, y), source.datum or datum
    return DrivenRoute(waypoints, closed, frame, source.label, speed, bag.warnings, datum)


def trace(places: Floats, merge_distance: float = MERGE_DISTANCE) -> tuple[Floats, bool]:
    """Waypoints along a driven path, and whether it is a loop.

    The way back, further laps, and a lead-in over ground that is covered later are left out.
    """
    near = min(merge_distance, math.hypot(*np.ptp(places, axis=0)) / 8)
    step = near / 8
    path = _without_repeated_end(_resampled(places, step), near, step)

    def closed() -> bool:
        length, gap = step * len(path), math.dist(path[0], path[-1])
        return length > 10 * near and gap < max(2.5 * near, 0.02 * length)

    if not closed():
        path = _without_repeated_end(path[::-1], near, step)[::-1]
    return _without_backtracks(_simplified(path, step), near), closed()


def _source(bag: Bag, request: Request) -> Source:
    """The source in the requested frame or `map`. Failing that, in its own frame if allowed."""
    try:
        return choose_source(bag, replace(request, frame=request.frame or "map"))
    except InputError as error:
        source = choose_source(bag, replace(request, frame=None))
        if request.frame and not source.datum:
            raise error from None
        return replace(source, target=request.frame) if request.frame else source


def _longest_drive(bag: Bag, poses: Poses) -> slice:
    """The longest drive without a jump, such as odometry makes when it starts."""
    metres = np.hypot(np.diff(poses.x), np.diff(poses.y))
    jumps = metres > 1 + _MAX_SPEED * np.diff(poses.times)
    if not jumps.any():
        return slice(None)
    edges = np.r_[0, np.flatnonzero(jumps) + 1, len(poses.times)]
    bag.warn(f"The poses make {counted(len(edges) - 2, 'jump')}. The longest whole drive was used.")
    best = int(np.add.reduceat(np.append(metres * ~jumps, 0), edges[:-1]).argmax())
    return slice(edges[best], edges[best + 1])


def _resampled(places: Floats, step: float) -> Floats:
    """Resample a path at even distances, ignoring jitter that is smaller than `step`."""
    kept = [places[0].tolist()]
    for block in np.array_split(places, len(places) // 50_000 + 1):
        for place in block.tolist():
            if math.dist(place, kept[-1]) >= step:
                kept.append(place)
    if math.dist(places[-1], kept[-1]) > 1e-6:
        kept.append(places[-1].tolist())
    line = Route(np.array(kept))
    count = min(round(line.length / step), 2_000_000)
    return line.places(np.linspace(0, line.length, count + 1, dtype=float))


def _without_repeated_end(path: Floats, near: float, step: float) -> Floats:
    """Cut off the end of a path from where it only repeats earlier stretches."""
    from scipy.spatial import cKDTree

    first_visits = np.sort(np.unique(np.floor(path / step), axis=0, return_index=True)[1])
    tree, recent_steps = cKDTree(path[first_visits]), round(1.5 * near / step)
    last = next(
        index
        for index in first_visits[::-1].tolist()
        if index - first_visits[min(tree.query_ball_point(path[index], near))] <= recent_steps
    )
    # The first steps of a return also look new, so cut where the robot was farthest out.
    anchor = max(0, last - 2 * recent_steps)
    reach = np.hypot(*(path[anchor : last + 3] - path[anchor]).T)
    return path[: anchor + max(1, int(reach.argmax())) + 1]


def _simplified(path: Floats, tolerance: float) -> Floats:
    """Ramer-Douglas-Peucker, by distance to the segment, so that a dead end keeps its tip."""
    keep, spans = [0, len(path) - 1], [(0, len(path) - 1)]
    while spans:
        low, high = spans.pop()
        deviations = distances_to_line(path[low:high], path[[low, high]])
        if deviations.max() > tolerance:
            keep.append(low + int(deviations.argmax()))
            spans += [(low, keep[-1]), (keep[-1], high)]
    return path[sorted(keep)]


def _without_backtracks(waypoints: Floats, near: float) -> Floats:
    """Remove each pair of close, sharp turns where the driver backed up and then went on."""
    line = Route(waypoints)
    sharp = abs(line.bends) > 2.4
    back = np.flatnonzero(sharp[:-1] & sharp[1:] & (np.diff(line.stations)[:-1] < 2 * near))
    return np.delete(waypoints, np.r_[back, back + 1], axis=0)
