"""Turning a robot's poses into a track on the ground, with its distance, rests, turns and gaps."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from persmon_ros.analysis.by_ground import Turns, turns_on
from persmon_ros.analysis.held_poses import interpolate_holds
from persmon_ros.analysis.noise import estimate_noise, smoothed
from persmon_ros.bags.poses import Poses
from persmon_ros.bags.recorded_mission import Origin
from persmon_ros.bags.stamps import SAME_STAMP, Mask
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Ground, Position, ground_origin
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import Knots, position

GAP = 1.0  # s; a silence is a gap if it is longer than this, and than five usual steps
REST_SPEED, REST_TIME = 0.02, 0.5  # a robot rests if it stays below this m/s for this many s
TURN_HYSTERESIS = 0.25  # m; coming back this far, or half the sensing range, makes a turn


class Gap(NamedTuple):
    """An interval without poses."""

    start: float
    end: float
    bridged: bool  # whether straight motion is assumed; otherwise the robot senses nothing


@dataclass(frozen=True, eq=False)
class Track:
    """A robot's measured motion. Times are the mission's, and x and y are in the ground's frame."""

    robot: Robot
    topic: str
    times: Floats
    x: Floats
    y: Floats
    knots: Knots  # NaN where the robot sensed nothing
    start: Position  # the first position, even if the robot was off the route
    turns: Turns
    distance: float
    time_at_rest: float
    time_off_route: float
    blind_off_route: bool  # the robot strayed so far that it sensed nothing
    top_speed: float
    gaps: list[Gap]
    jumps: int  # steps too long to have been driven
    dropped: dict[str, int]


class Span(NamedTuple):
    """The part of a bag that is scored, and the longest gap in it that is bridged."""

    start: float  # the stamp of time 0
    duration: float
    max_gap: float = math.inf


def make_track(
    poses: Poses, ground: Ground, robot: Robot, span: Span, origins: Sequence[Origin] | None
) -> Track:
    """Locate a robot's poses on the ground, and measure its motion.

    `origins` is None if the poses are in the ground's frame already. If it is empty, the ground is
    placed so that the first pose is the robot's start.
    """
    first, last = poses.times.searchsorted([span.start - SAME_STAMP, span.start + span.duration])
    used = slice(first, last + 1)  # the pose beyond the end gives the last leg its direction
    times, x, y = poses.times[used], poses.x[used], poses.y[used]
    x, y, held = interpolate_holds(times, x, y, poses.yaw[used])
    z = None if poses.z is None else poses.z[used].copy()
    if origins is not None and len(times):
        first_origin = ground_origin(ground, Pose(x[0], y[0], poses.yaw[first]), robot.start)
        x, y = _in_ground_frame(times, x, y, z, origins or [Origin(0.0, first_origin)])
    times, label, dropped = times - span.start, poses.source.label, poses.dropped
    del poses  # this and each later `del` limits the peak memory for a long bag
    positions, offsets = ground.locator(robot.start).locate_all(x, y, z)
    start = position(np.append(0.0, positions[0])) if len(times) else robot.start
    off = offsets > ground.tolerance
    blind = offsets > ground.max_sensing_offset
    positions[blind] = np.nan
    del offsets
    noise = estimate_noise(times, x, y)
    hysteresis = max(min(TURN_HYSTERESIS, robot.sensing_range / 2), 8 * noise)
    turns = turns_on(ground, times[~off], positions[~off], hysteresis)
    x, y = smoothed(times, x, y, noise)
    axes = (x, y) if z is None else (x, y, z)
    resting = _resting(times, *axes) & ~held

    seconds, metres = np.diff(times), _lengths(map(np.diff, axes))
    unwatched = seconds > span.max_gap + SAME_STAMP
    max_step = 1 + 8 * noise + 5 * robot.max_speed * seconds
    jumps = metres > max_step
    discontinuous = ground.discontinuities(positions, metres, max_step)
    del max_step
    knots = np.column_stack([times, positions])
    if len(breaks := np.flatnonzero(unwatched | discontinuous)):
        middles = np.full((len(breaks), knots.shape[1]), np.nan)
        middles[:, 0] = times[breaks] + seconds[breaks] / 2
        knots = np.insert(knots, breaks + 1, middles, axis=0)

    # The fraction of each step that is scored.
    share = np.clip((span.duration - times[:-1]) / seconds, 0, 1) * ~unwatched
    return Track(
        robot, label, times, x, y, knots, ground.wrap(start), turns,
        distance=float(np.dot(metres, share * ~(resting | jumps))),
        time_at_rest=float(np.dot(seconds, share * resting)),
        time_off_route=float(np.dot(seconds, share * (off[:-1] | off[1:]))),
        blind_off_route=bool(blind.any()), top_speed=top_speed(times, *axes),
        gaps=_gaps(times, unwatched, span.duration), jumps=int(jumps.sum()), dropped=dropped,
    )  # fmt: skip


def _in_ground_frame(
    stamps: Floats, x: Floats, y: Floats, z: Floats | None, origins: Sequence[Origin]
) -> tuple[Floats, Floats]:
    """Transform x and y to the ground's frame, and z in place.

    Each origin applies from its stamp on. The first also applies to any earlier poses.
    """
    along, across = np.empty((2, len(stamps)))
    firsts = stamps.searchsorted([origin.stamp - SAME_STAMP for origin in origins[1:]]).tolist()
    for first, end, (_, origin, height) in zip([0, *firsts], [*firsts, None], origins):
        held = slice(first, end)
        dx, dy = x[held] - origin.x, y[held] - origin.y
        cos, sin = math.cos(origin.yaw), math.sin(origin.yaw)
        along[held], across[held] = cos * dx + sin * dy, cos * dy - sin * dx
        if z is not None:
            z[held] -= height
    return along, across


def _lengths(steps: Iterable[Floats]) -> Floats:
    return functools.reduce(np.hypot, steps)


def _gaps(times: Floats, unwatched: Mask, duration: float) -> list[Gap]:
    if not len(times):
        return [Gap(0.0, duration, False)]
    seconds = np.diff(times)
    min_gap = max(GAP, 5 * float(np.median(seconds))) if len(seconds) else GAP
    gaps = [
        Gap(float(times[at]), min(float(times[at + 1]), duration), not unwatched[at])
        for at in np.flatnonzero(unwatched | (seconds > min_gap)).tolist()
    ]
    if times[0] > min_gap:
        gaps.insert(0, Gap(0.0, min(float(times[0]), duration), False))
    if duration - times[-1] > min_gap:
        gaps.append(Gap(float(times[-1]), duration, False))
    return gaps


def top_speed(times: Floats, *axes: Floats) -> float:
    """The 95th percentile of the speed while moving, measured over steps of about a second."""
    if len(times) < 2:
        return 0.0
    count = min(len(times) - 1, math.ceil(times[-1] - times[0]))
    marks, step = np.linspace(times[0], times[-1], count + 1, retstep=True)
    speeds = _lengths(np.diff(np.interp(marks, times, axis)) for axis in axes) / step
    moving = np.sort(speeds[speeds > REST_SPEED])
    return float(moving[int(0.95 * (len(moving) - 1))]) if len(moving) else 0.0


def _resting(times: Floats, *axes: Floats) -> Mask:
    """For each step, whether it is part of a stretch of REST_TIME over which nothing moved."""
    count = len(times)
    ends = np.minimum(times.searchsorted(times + (REST_TIME - SAME_STAMP)), count - 1)
    middles = (np.arange(count) + ends) // 2  # the ends alone would mistake a reversal for a rest
    still = times[ends] - times >= REST_TIME - SAME_STAMP
    for later in (middles, ends):
        still &= _lengths(axis[later] - axis for axis in axes) <= REST_SPEED * (times[ends] - times)
    resting: Mask = (np.maximum.accumulate(ends * still) > np.arange(count))[:-1]
    return resting
