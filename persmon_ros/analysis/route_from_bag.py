"""Finding a route in a bag: the ground that was driven, each stretch of it once."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from persmon_ros.analysis.held_poses import without_holds
from persmon_ros.analysis.noise import noise_of, smoothed
from persmon_ros.analysis.track import top_speed
from persmon_ros.bags.pose_sources import Request, Source, choose_source
from persmon_ros.bags.poses import Poses, read_poses
from persmon_ros.bags.reader import Bag, Progress, open_bag
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats
from persmon_ros.ground.route.route import Route
from persmon_ros.wording import counted

SAME_GROUND = 0.75  # m; two passes this close are over the same stretch
SAME_BY_GPS = 2.5  # m; a receiver drifts from lap to lap
_SHORTEST = 0.3  # m
_FASTEST = 15.0  # m/s; a faster step is a jump of the odometry


@dataclass(frozen=True, eq=False)
class DrivenRoute:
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
    x, y, _ = without_holds(poses.times, poses.x, poses.y, poses.yaw)
    poses = replace(poses, x=x, y=y)
    part = _unbroken(bag, poses)
    times, x, y = poses.times[part], poses.x[part], poses.y[part]
    if not len(times) or math.hypot(np.ptp(x), np.ptp(y)) < _SHORTEST:
        raise InputError(
            f"{bag.path}: on {source.label} the robot moves less than {_SHORTEST:g} m, which is "
            "no route. Record while it is driven, or choose other poses with --topic."
        )
    x, y = smoothed(times, x, y, noise_of(times, x, y))
    waypoints, closed = trace(np.column_stack([x, y]), SAME_BY_GPS if source.datum else SAME_GROUND)
    name = source.target or "odom"
    return DrivenRoute(
        waypoints,
        closed,
        name,
        source.label,
        top_speed(times, x, y),
        bag.warnings,
        source.datum or datum,
    )


def trace(places: Floats, same: float = SAME_GROUND) -> tuple[Floats, bool]:
    """Waypoints along a driven path, and whether it is a loop.

    The way back, further laps, and a lead-in over ground that is covered later are left out.
    """
    near = min(same, math.hypot(*np.ptp(places, axis=0)) / 8)
    step = near / 8
    path = _until_nothing_new(_paced(places, step), near, step)

    def closed() -> bool:
        length, gap = step * len(path), math.dist(path[0], path[-1])
        return length > 10 * near and gap < max(2.5 * near, 0.02 * length)

    if not closed():
        path = _until_nothing_new(path[::-1], near, step)[::-1]
    return _without_backtracks(_simplified(path, step), near), closed()


def _source(bag: Bag, request: Request) -> Source:
    try:
        return choose_source(bag, replace(request, frame=request.frame or "map"))
    except InputError as error:
        source = choose_source(bag, replace(request, frame=None))
        if request.frame and not source.datum:
            raise error from None
        return replace(source, target=request.frame) if request.frame else source


def _unbroken(bag: Bag, poses: Poses) -> slice:
    """The longest drive between jumps, such as that of odometry at start-up."""
    metres = np.hypot(np.diff(poses.x), np.diff(poses.y))
    jumps = metres > 1 + _FASTEST * np.diff(poses.times)
    if not jumps.any():
        return slice(None)
    edges = np.r_[0, np.flatnonzero(jumps) + 1, len(poses.times)]
    bag.warn(f"The poses make {counted(len(edges) - 2, 'jump')}. The longest whole drive was used.")
    best = int(np.add.reduceat(np.append(metres * ~jumps, 0), edges[:-1]).argmax())
    return slice(edges[best], edges[best + 1])


def _paced(places: Floats, step: float) -> Floats:
    """The path at even steps, to which jitter at rest adds nothing."""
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


def _until_nothing_new(path: Floats, near: float, step: float) -> Floats:
    """Without the end that only covers ground already covered."""
    from scipy.spatial import cKDTree

    firsts = np.sort(np.unique(np.floor(path / step), axis=0, return_index=True)[1])
    tree, behind = cKDTree(path[firsts]), round(1.5 * near / step)
    last = next(
        index
        for index in firsts[::-1].tolist()
        if index - firsts[min(tree.query_ball_point(path[index], near))] <= behind
    )
    # The first steps of a way back look new as well, so end where the robot was farthest out.
    anchor = max(0, last - 2 * behind)
    reach = np.hypot(*(path[anchor : last + 3] - path[anchor]).T)
    return path[: anchor + max(1, int(reach.argmax())) + 1]


def _simplified(path: Floats, tolerance: float) -> Floats:
    """Ramer-Douglas-Peucker, by distance to the segment, so that a dead end keeps its tip."""
    keep, spans = [0, len(path) - 1], [(0, len(path) - 1)]
    while spans:
        low, high = spans.pop()
        chord, offsets = path[high] - path[low], path[low:high] - path[low]
        along = np.clip(offsets @ chord / max(chord @ chord, 1e-12), 0, 1)
        away = np.hypot(*(offsets - along[:, None] * chord).T)
        if away.max() > tolerance:
            keep.append(low + int(away.argmax()))
            spans += [(low, keep[-1]), (keep[-1], high)]
    return path[sorted(keep)]


def _without_backtracks(waypoints: Floats, near: float) -> Floats:
    """A driver who backs up a little and goes on has added nothing to the route."""
    line = Route(waypoints)
    sharp = abs(line.bends) > 2.4
    back = np.flatnonzero(sharp[:-1] & sharp[1:] & (np.diff(line.stations)[:-1] < 2 * near))
    return np.delete(waypoints, np.r_[back, back + 1], axis=0)
