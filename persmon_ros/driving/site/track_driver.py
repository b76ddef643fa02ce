"""What every driver on a site needs: a track from where the robot is, and how far it may go."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.following.driver import SHOWN, Driver
from persmon_ros.driving.observation import DockState, Observation
from persmon_ros.driving.site.follower import TrackFollower
from persmon_ros.driving.site.track import Track
from persmon_ros.geometry import Floats, nearest_on_segments
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Knots, resting
from persmon_ros.team.messages import Claim, MissionState, Progress, TeamPlan
from persmon_ros.team.site.traffic import SPACING, ClaimRequest, Traffic

SPAN = 2 * SHOWN  # seconds of the plan that a track holds
_SEARCH_BACK = 60.0  # seconds of a new plan's past, in which the robot's place is looked for
_DISC_TOLERANCE = 0.1  # metres by which a plan that avoids a disc may seem to enter it
_HEADWAY = 0.1  # metres that a robot must move before it no longer counts as waiting


class Tolerances(NamedTuple):
    """How closely a driver follows a track, in metres, radians and seconds."""

    margin: float  # by which the robot may be beside the track
    off_track: float  # the distance at which it needs a path back to the track
    sharpest_bend: float  # that it takes without stopping
    arrived: float  # the distance within which it is at a resting place
    passed: float  # the distance within which it has passed a bend
    least_move: float  # the shortest move that it makes
    foresight: float  # how long before it passes a place it must have claimed it


class TrackDriver(Driver):
    """A subclass calls `_advance`, and then moves the robot along the track as far as `_limit`."""

    def __init__(self, mission: Mission, index: int) -> None:
        has_team = len(mission.robots) > 1 and mission.separation > 0
        self._traffic = Traffic(mission, index) if has_team else None
        self._follower: TrackFollower | None = None
        self._plan: TeamPlan | None = None  # that the track was made from
        self._joins_at = 0.0  # the plan's time at which the track joins the plan
        self._cannot_join = False
        self._limit = math.inf  # the station up to which the robot may go
        self._limit_state: MissionState | None = None  # that the limit was computed from
        self._progress, self._margin = Progress(), 0.0
        self._track_made = self._last_headway = self._last_driven = 0.0
        self._headway_mark: Floats | None = None
        self._last_claim = -math.inf, np.zeros(0)  # the clock, and the robot's place then

    @property
    def claim(self) -> Claim:
        return self._traffic.claim if self._traffic else Claim()

    @property
    def progress(self) -> Progress:
        return self._progress

    def stopped(self, obs: Observation) -> None:
        self._limit_state, self._last_headway, self._track_made = None, obs.clock, -math.inf
        self._progress = self._progress._replace(waited=0.0)
        if self._traffic and obs.placement:
            self._traffic.revoke()
            if obs.clock - self._last_driven > 1 + obs.robot.halt_time:
                self._traffic.release(obs.position, self._margin)

    def suspend(self, obs: Observation) -> None:
        self._plan = None
        if obs.plan and obs.dock.state is not DockState.UNDOCKING:  # charging keeps it on schedule
            self._progress = Progress(obs.plan.issued, obs.plan.elapsed(obs.time))

    def path_ahead(self, obs: Observation, plan: TeamPlan) -> Floats:
        if not (follower := self._follower) or plan is not self._plan:
            now = plan.elapsed(obs.time)
            return plan.knots(obs.robot_index, now, now + SHOWN)[:, 1:]
        track = follower.track
        return track.line(follower.station, track.station_at(follower.progress + SHOWN))

    def _advance(
        self, obs: Observation, plan: TeamPlan, place: Floats, tolerances: Tolerances
    ) -> TrackFollower:
        """`place` is where the commands so far will bring the robot."""
        now, follower = obs.time - plan.origin, self._follower
        if not follower or plan is not self._plan:
            self._last_headway = obs.clock
            follower = self._make_track(obs, plan, _nearest_time(obs, plan, now), tolerances)
        elif self._needs_new_track(obs, follower, tolerances):
            follower = self._make_track(obs, plan, self._progress.time, tolerances)
        follower.advance(now, place, obs.motion.step, tolerances.arrived, tolerances.passed)
        if obs.state is not self._limit_state:
            self._limit_state = obs.state
            self._limit = self._find_limit(obs, plan, follower, tolerances)
        at_limit = not follower.resting and self._limit < follower.station + tolerances.least_move
        waits = self._cannot_join or at_limit
        if not waits and (follower.resting or self._made_headway(place)):
            self._last_headway = obs.clock
        self._margin, self._last_driven = tolerances.margin, obs.clock
        self._progress = Progress(
            plan.issued,
            self._joins_at if self._cannot_join else max(follower.progress, self._joins_at),
            obs.clock - self._last_headway if waits else 0.0,
        )
        return follower

    def _cross_track_error(self, obs: Observation) -> float:
        if not (follower := self._follower):
            return 0.0
        return math.dist(obs.position, follower.track.places_at(follower.station))

    def _made_headway(self, place: Floats) -> bool:
        if self._headway_mark is not None and math.dist(place, self._headway_mark) <= _HEADWAY:
            return False
        self._headway_mark = place
        return True

    def _needs_new_track(
        self, obs: Observation, follower: TrackFollower, tolerances: Tolerances
    ) -> bool:
        if obs.clock - self._track_made < 1:
            return False
        predicted = abs(obs.motion.linear.pending) if obs.base.solid else 0.0
        is_off_track = self._cross_track_error(obs) - predicted > tolerances.off_track
        return self._cannot_join or is_off_track or follower.progress > self._joins_at + SPAN / 2

    def _make_track(
        self, obs: Observation, plan: TeamPlan, joins_at: float, tolerances: Tolerances
    ) -> TrackFollower:
        knots = plan.knots(obs.robot_index, joins_at, joins_at + SPAN)
        lead_in: Knots | None = knots[:0]
        if math.dist(obs.position, knots[0, 1:]) > tolerances.off_track:
            lead_in = _lead_in(obs, knots[0])
        self._cannot_join = lead_in is None
        knots = resting(obs.position, SPAN) if lead_in is None else np.vstack([lead_in, knots])
        self._plan, self._joins_at = plan, joins_at
        self._track_made, self._limit_state = obs.clock, None
        track = Track(knots, obs.robot, tolerances.sharpest_bend)
        self._follower = TrackFollower(track, obs.robot, obs.time - plan.origin)
        return self._follower

    def _find_limit(
        self, obs: Observation, plan: TeamPlan, follower: TrackFollower, tolerances: Tolerances
    ) -> float:
        track, limit = follower.track, _last_open_station(obs, follower, tolerances.foresight)
        if not self._traffic:
            return limit
        end = min(limit, track.station_at(follower.progress + tolerances.foresight))
        wanted = ClaimRequest(
            track, follower.station, end, self._braking_point(obs), tolerances.margin
        )
        return self._traffic.request(obs.team, plan, wanted)

    def _braking_point(self, obs: Observation) -> Floats:
        """Where the robot would come to rest, even if a new plan turns it the other way."""
        (then, before), here = self._last_claim, np.array(obs.position)
        self._last_claim = obs.clock, here
        if not 0 < obs.clock - then < 2:
            return here
        moved = math.dist(here, before)
        speed = min(moved / (obs.clock - then), obs.robot.max_speed)
        reaction = obs.motion.linear.reaction if obs.base.solid else 0.0
        seconds = speed / (2 * obs.robot.max_accel) + reaction
        return np.asarray(here + (here - before) * speed * seconds / max(moved, 1e-9))


def _nearest_time(obs: Observation, plan: TeamPlan, now: float) -> float:
    """The time at which the plan has the robot where it is. Recent times are preferred."""
    knots = plan.knots(obs.robot_index, max(0.0, now - _SEARCH_BACK), max(0.0, now))
    shares, distances = nearest_on_segments(np.array([obs.position]), knots[:-1, 1:], knots[1:, 1:])
    rests = ~np.diff(knots[:, 1:], axis=0).any(axis=1)
    times = knots[:-1, 0] + np.where(rests, 1.0, shares[0]) * np.diff(knots[:, 0])
    return float(times[(distances[0] + 0.1 * obs.robot.max_speed * (now - times)).argmin()])


def _lead_in(obs: Observation, knot: Floats) -> Knots | None:
    """Knots that lead from the robot's position up to this knot, or None if there is no path."""
    site, robot = obs.mission.site, replace(obs.robot, start=obs.position)
    start, end = (site.entry(at, robot.room) for at in (robot.start, tuple(knot[1:].tolist())))
    if start is None or end is None or not (region := site.region(robot)):
        return None
    ways = region.ways(robot.max_speed)
    between, seconds = ways.way(start, end)
    if seconds == math.inf:
        return None
    places = np.vstack([start, between, end])
    line = np.vstack([robot.start, places[:, : site.axes], knot[1:]])
    durations = np.linalg.norm(np.diff(line, axis=0), axis=1) / robot.max_speed
    on_lanes = ways.legs(places[:-1].copy(), places[1:].copy())
    durations[1:-1] = np.where(np.isfinite(on_lanes), on_lanes, durations[1:-1])
    return np.column_stack([knot[0] - np.cumsum(durations[::-1])[::-1], line[:-1]])


def _last_open_station(obs: Observation, follower: TrackFollower, foresight: float) -> float:
    """Where an old plan would lead the robot into a place that the team has since closed."""
    if not len(discs := obs.blocked_discs):
        return math.inf
    stations = follower.station + np.arange(0, 1 + obs.robot.max_speed * foresight, 2 * SPACING)
    places = follower.track.places_at(stations)[:, None, :2]
    depths = (discs[:, 2] - np.linalg.norm(places - discs[:, :2], axis=2)).max(axis=1)
    deeper = np.flatnonzero(depths > max(depths[0] + 1e-3, _DISC_TOLERANCE))
    return float(stations[deeper[0] - 1]) if len(deeper) else math.inf
