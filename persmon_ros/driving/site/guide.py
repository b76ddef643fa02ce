"""What every driver on a site needs: a track from where the robot is, and how far it may go."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.driver import SHOWN
from persmon_ros.driving.site.follower import Follower
from persmon_ros.driving.site.track import Track
from persmon_ros.driving.site.traffic import STRIDE, Traffic
from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats, nearest_on_segments
from persmon_ros.model.trajectory import Knots, resting, unroll

SPAN = 2 * SHOWN  # seconds of the plan that a track holds
_RECALL = 60.0  # seconds back in a new plan, within which the robot's place on it is looked for
_INTO_A_DISC = 0.1  # metres by which a plan that keeps out of one may seem not to
_HEADWAY = 0.1  # metres, after which a robot is no longer held


class Manner(NamedTuple):
    """How a driver follows a track, in metres, radians and seconds."""

    stray: float  # by which it may be beside the track
    astray: float  # at which it needs a way back
    rounded: float  # the sharpest bend that it takes without a stop
    arrived: float  # within which it is at a resting place
    passed: float  # within which it is at a bend
    least: float  # the shortest move that it makes
    foresight: float  # for which it needs to know its way


class Guide:
    def __init__(self) -> None:
        self.follower: Follower | None = None
        self.limit = math.inf  # the station up to which the robot may go
        self._traffic, self._stray = Traffic(), 0.0
        self._plan: TeamPlan | None = None
        self._state: object = None
        self._joins = 0.0  # the plan's time at which the track's way back meets it
        self._lost = False  # there is no way back
        self._laid = self._moved = self._drove = 0.0  # when the track was, and the robot last did
        self._mark = np.zeros(0)

    def update(self, known: Situation, plan: TeamPlan, place: Floats, manner: Manner) -> Follower:
        """`place` is where the commands so far will bring the robot."""
        now, follower = known.time - plan.origin, self.follower
        if not follower or plan is not self._plan:
            follower = self._lay(known, plan, _nearest_time(known, plan, now), manner)
        elif self._needs_a_new_track(known, follower, manner):
            follower = self._lay(known, plan, known.claim.progress, manner)
        follower.advance(now, place, known.motion.step, manner.arrived, manner.passed)
        if known.state is not self._state:
            self._state, self.limit = known.state, self._limit(known, plan, follower, manner)
        held = self._lost or (not follower.resting and self.limit < follower.station + manner.least)
        if not held and (follower.resting or self._made_headway(place)):
            self._moved = known.clock
        self._stray, self._drove = manner.stray, known.clock
        known.claim = known.claim._replace(
            plan=plan.issued,
            progress=self._joins if self._lost else max(follower.progress, self._joins),
            held=(known.clock - self._moved) * held,
        )
        return follower

    def stopped(self, known: Situation) -> None:
        self._state, self._moved, self._laid = None, known.clock, -math.inf
        known.claim = known.claim._replace(held=0.0)
        if known.placement and _in_a_team(known):
            at_rest = known.clock - self._drove > 1 + known.robot.halt_time
            self._traffic.release(known, self._stray, at_rest)

    def ahead(self, known: Situation, plan: TeamPlan) -> Floats:
        if not (follower := self.follower) or plan is not self._plan:
            elapsed = max(0.0, known.time - plan.origin)
            return _knots(known, plan, elapsed, elapsed + SHOWN)[:, 1:]
        track = follower.track
        return track.line(follower.station, track.station_at(follower.progress + SHOWN))

    def offset(self, known: Situation) -> float:
        """How far the robot is from its place on the track."""
        if not (follower := self.follower):
            return 0.0
        return math.dist(known.position, follower.track.places_at(follower.station))

    def _made_headway(self, place: Floats) -> bool:
        moved = not len(self._mark) or math.dist(place, self._mark) > _HEADWAY
        self._mark = place if moved else self._mark
        return moved

    def _needs_a_new_track(self, known: Situation, follower: Follower, manner: Manner) -> bool:
        if known.clock - self._laid < 1:
            return False
        astray = self.offset(known) - abs(known.motion.linear.pending) * known.base.solid
        return self._lost or astray > manner.astray or follower.progress > self._joins + SPAN / 2

    def _lay(self, known: Situation, plan: TeamPlan, joins: float, manner: Manner) -> Follower:
        knots = _knots(known, plan, joins, joins + SPAN)
        if plan is not self._plan:
            self._moved = known.clock
        way: Knots | None = knots[:0]
        if math.dist(known.position, knots[0, 1:]) > manner.astray:
            way = _way_back(known, knots[0])
        self._lost = way is None
        knots = resting(known.position, SPAN) if way is None else np.vstack([way, knots])
        track, now = Track(knots, known.robot, manner.rounded), known.time - plan.origin
        self._plan, self._joins, self._laid, self._state = plan, joins, known.clock, None
        self.follower = Follower(track, known.robot, now)
        return self.follower

    def _limit(self, known: Situation, plan: TeamPlan, follower: Follower, manner: Manner) -> float:
        track, limit = follower.track, _before_the_blocks(known, follower, manner)
        if not _in_a_team(known):
            return limit
        wanted = min(limit, track.station_at(follower.progress + manner.foresight))
        return self._traffic.limit(known, plan, follower, wanted, manner.stray)


def team_blocks(known: Situation) -> Floats:
    mates = known.state.robots if known.state else ()
    return np.vstack([known.blocks, *(m.blocks for n, m in enumerate(mates) if n != known.index)])


def _in_a_team(known: Situation) -> bool:
    return len(known.mission.robots) > 1 and known.mission.separation > 0


def _knots(known: Situation, plan: TeamPlan, start: float, end: float) -> Knots:
    return unroll(plan.paths[known.index], plan.period or None, start, end)


def _nearest_time(known: Situation, plan: TeamPlan, now: float) -> float:
    """When the plan has the robot where it is. Of several such times, the latest up to now."""
    knots = _knots(known, plan, max(0.0, now - _RECALL), max(0.0, now))
    shares, distances = nearest_on_segments(
        np.array([known.position]), knots[:-1, 1:], knots[1:, 1:]
    )
    rests = ~np.diff(knots[:, 1:], axis=0).any(axis=1)
    times = knots[:-1, 0] + np.where(rests, 1.0, shares[0]) * np.diff(knots[:, 0])
    return float(times[(distances[0] + 0.1 * known.robot.max_speed * (now - times)).argmin()])


def _way_back(known: Situation, knot: Floats) -> Knots | None:
    """Knots from the robot's position that lead up to this one, or None if there is no way."""
    site, robot = known.mission.site, replace(known.robot, start=known.position)
    start, end = (site.entry(at, robot.room) for at in (robot.start, tuple(knot[1:].tolist())))
    if start is None or end is None or not (region := site.region(robot)):
        return None
    ways = region.ways(robot.max_speed)
    between, seconds = ways.way(start, end)
    if seconds == math.inf:
        return None
    places = np.vstack([start, between, end])
    line = np.vstack([robot.start, places[:, : site.axes], knot[1:]])
    legs = np.linalg.norm(np.diff(line, axis=0), axis=1) / robot.max_speed
    slowed = ways.legs(places[:-1].copy(), places[1:].copy())
    legs[1:-1] = np.where(np.isfinite(slowed), slowed, legs[1:-1])
    return np.column_stack([knot[0] - np.cumsum(legs[::-1])[::-1], line[:-1]])


def _before_the_blocks(known: Situation, follower: Follower, manner: Manner) -> float:
    """The station at which an old plan leads into what the team has since found blocked."""
    if not len(discs := team_blocks(known)):
        return math.inf
    reach = 1 + known.robot.max_speed * manner.foresight
    stations = follower.station + np.arange(0, reach, 2 * STRIDE)
    places = follower.track.places_at(stations)[:, None, :2]
    depths = (discs[:, 2] - np.linalg.norm(places - discs[:, :2], axis=2)).max(axis=1)
    deeper = np.flatnonzero(depths > max(depths[0] + 1e-3, _INTO_A_DISC))
    return float(stations[deeper[0] - 1]) if len(deeper) else math.inf
