"""Adjusting a round of waypoints for a follower that halts short of each by its goal tolerance."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.detection import detection
from persmon_ros.ground.interface import Position, as_position
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import integrate
from persmon_ros.model.robot import Robot

Indices = NDArray[np.intp]
# A point's exposure to the follower, as a share of its exposure to the plan, below which
_MOVE_BELOW = 0.6  # the waypoints that see it are moved on
_ADD_BELOW = 0.25  # it gets a waypoint of its own
_PASSES = 3  # since a new waypoint changes the legs beside it
_DWELL = 0.1  # seconds at each vertex, so that a robot that never moves exposes points too
_STEP = 0.05  # metres between the places of a path that are tried as viewpoints
_MAX_SAMPLES = 100_000
_TRIED_LEGS = 8


def exposure(mission: Mission, robot: Robot, line: Floats) -> Floats:
    """Each point's detection, integrated over a drive at 1 m/s through these positions."""
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    arrivals = _stations(line) + _DWELL * np.arange(len(line))
    times = np.column_stack([arrivals, arrivals + _DWELL]).ravel()
    knots = np.column_stack([times, np.repeat(line, 2, axis=0)])
    queues = integrate(replace(mission, robots=(robot,), events=()), [knots], times[-1])
    return np.asarray(queues.ledger["served"] / mission.points.reduction)


class ShortFollower:
    """A robot that takes the quickest path to each waypoint, and halts `tolerance` before it."""

    def __init__(self, mission: Mission, robot: Robot, tolerance: float) -> None:
        self._mission, self._ground = mission, mission.ground
        self._robot, self._tolerance = robot, max(tolerance, 1e-6)

    def exposure(self, stops: Sequence[Position]) -> Floats:
        return exposure(self._mission, self._robot, np.vstack(self._lap(stops)))

    def adjusted(self, stops: Sequence[Position], line: Floats, wanted: Floats) -> list[Position]:
        """The waypoints of the plan's `line`, changed to give about the `wanted` exposure."""
        stops = list(stops)
        if (weak := np.flatnonzero(self.exposure(stops) < _MOVE_BELOW * wanted)).size:
            stops = self._moved_on(stops, weak)
        for _ in range(_PASSES if weak.size else 0):
            weak = np.flatnonzero(self.exposure(stops) < _ADD_BELOW * wanted)
            before, stops = stops, self._with_viewpoints(stops, line, weak)
            if len(stops) == len(before):
                break
        return stops

    def _lap(self, stops: Sequence[Position]) -> list[Floats]:
        """The positions along the leg to each waypoint, once the robot is looping."""
        here, legs = self._robot.start, []
        for stop in [*stops[-3:], *stops]:
            leg = self._leg(here, stop)
            legs.append(_rows(here) if leg is None else leg)
            here = as_position(legs[-1][-1])
        return legs[-len(stops) :]

    def _leg(self, start: Position, goal: Position) -> Floats | None:
        if (path := self._ground.quickest_path(self._robot, start, goal)) is None:
            return None
        stations = _stations(line := path[:, 1:])
        halt = max(stations[-1] - self._tolerance, 0.0)
        return np.vstack([line[stations < halt], _along(line, np.array([halt]))])

    def _moved_on(self, stops: list[Position], weak: Indices) -> list[Position]:
        """Move each waypoint that sees a `weak` point straight on, so that the halt is there."""
        moved = list(stops)
        for index, (stop, leg) in enumerate(zip(stops, self._lap(stops))):
            if not any(self._detections(stop, weak)):
                continue
            halt, following = as_position(leg[-1]), stops[(index + 1) % len(stops)]
            approach = _rows(self._ground.nearest_lap(stop, halt)) - _rows(halt)
            if (length := np.linalg.norm(approach)) < 1e-9:
                continue
            for reach in self._tolerance * np.array([1, 0.75, 0.5, 0.25]):
                beyond = as_position((_rows(stop) + approach * reach / length)[0])
                detour = self._seconds(beyond, following) - self._seconds(stop, following)
                if self._is_clear(stop, beyond) and detour < self._short_detour:
                    moved[index] = beyond
                    break
        return moved

    def _with_viewpoints(
        self, stops: list[Position], line: Floats, weak: Indices
    ) -> list[Position]:
        """Add a waypoint for each `weak` point, near where the plan's `line` sees it best."""
        if not weak.size:
            return stops
        stations = _stations(line)
        count = min(math.ceil(stations[-1] / _STEP), _MAX_SAMPLES) + 1
        best, views = np.zeros(len(weak)), [self._robot.start] * len(weak)
        for row in _along(line, np.append(stations, np.linspace(0, stations[-1], count))):
            chances = self._detections(place := as_position(row), weak, above=best)
            for index in np.flatnonzero(chances > best):
                best[index], views[index] = chances[index], place
        halts = [as_position(leg[-1]) for leg in self._lap(stops)]
        stops, gained = list(stops), np.zeros(len(weak))
        for index in np.argsort(best, kind="stable"):
            if gained[index] >= _MOVE_BELOW * best[index]:
                continue
            at = self._cheapest_insertion(stops, views[index])
            found = self._aim(halts[at - 1], views[index], stops[at % len(stops)], weak[index])
            if found:
                stops.insert(at, found[0])
                halts.insert(at, found[1])
                gained = np.maximum(gained, self._detections(found[1], weak))
        return stops

    def _cheapest_insertion(self, stops: list[Position], place: Position) -> int:
        legs = list(itertools.pairwise([*stops, stops[0]]))
        by_distance, by_time = (
            lambda n, cost=cost: cost(legs[n][0], place) + cost(place, legs[n][1]) - cost(*legs[n])
            for cost in (self._ground.distance, self._seconds)
        )
        return 1 + min(sorted(range(len(legs)), key=by_distance)[:_TRIED_LEGS], key=by_time)

    def _aim(
        self, start: Position, view: Position, following: Position, point: np.intp
    ) -> tuple[Position, Position] | None:
        """The waypoint near `view` whose halt sees the point best, and that halt.

        None if no halt would be clearly better than the one at `start`.
        """
        shares = np.array(list(itertools.product(np.arange(-3, 4) / 2, repeat=self._ground.axes)))
        offsets = list(shares[np.argsort(np.linalg.norm(shares, axis=1), kind="stable")])
        if (leg := self._leg(start, view)) is not None:  # straight on, which may be along a lane
            halt = as_position(leg[-1])
            onwards = _rows(self._ground.nearest_lap(view, halt)) - _rows(halt)
            offsets[1:1] = [onwards[0] / self._tolerance * share for share in (0.5, 1)]
        points = np.array([point])
        enough, best = self._detections(view, points)[0], 1.1 * self._detections(start, points)[0]
        found = None
        for goal in (as_position(_rows(view)[0] + self._tolerance * step) for step in offsets):
            if not self._is_clear(view, goal) or self._seconds(goal, following) == math.inf:
                continue
            if (leg := self._leg(start, goal)) is None:
                continue
            if (chance := self._detections(halt := as_position(leg[-1]), points)[0]) > best:
                best, found = chance, (goal, halt)
            if best >= 0.9 * enough:
                break
        return found

    def _detections(self, place: Position, points: Indices, above: Floats | float = 0.0) -> Floats:
        """The detection of these points from `place`, or 0 where it is not `above` that."""
        positions, reach = self._mission.points.positions, self._mission.reach
        offsets = self._ground.offsets(positions[points], place)
        chances = detection(np.linalg.norm(offsets, axis=1), self._robot.sensing_range)
        seen = chances > above
        for index in np.flatnonzero(seen):
            seen[index] = self._ground.in_sight(positions, reach, points[index], offsets[index])
        return np.where(seen, chances, 0.0)

    def _is_clear(self, start: Position, end: Position) -> bool:
        """Whether the robot may drive straight from `start` to `end`, however slowly."""
        knots = np.column_stack([[0.0, 1e6], np.vstack([_rows(start), _rows(end)])])
        robot = replace(self._robot, start=start, battery=None)
        return start == end or not self._ground.motion_fault(knots, robot)

    def _seconds(self, start: Position, end: Position) -> float:
        path = self._ground.quickest_path(self._robot, start, end)
        return math.inf if path is None else float(path[-1, 0])

    @property
    def _short_detour(self) -> float:
        """Seconds that cover a way back from just beyond a waypoint, but not a one-way loop."""
        return 4 * self._tolerance / self._robot.max_speed + 2 * self._robot.turnabout


def _rows(position: Position) -> Floats:
    return np.array(position, float).reshape(1, -1)


def _stations(line: Floats) -> Floats:
    """The distance along a polyline to each of its vertices."""
    return np.append(0.0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())


def _along(line: Floats, distances: Floats) -> Floats:
    stations = _stations(line)
    return np.column_stack([np.interp(distances, stations, axis) for axis in line.T])
