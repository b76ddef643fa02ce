"""Where robots stand beside a shared resource, so that one can leave it as another arrives."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Knots
from persmon_ros.team.messages import RobotState
from persmon_ros.team.resource_queue import ResourceQueue

MARGIN = 0.6  # metres beyond the separation, at which a robot is clear of another robot's path
_RINGS = np.array([1.1, 1.6, 2.5, 4, 6])  # distances from the resource, in multiples of the gap


class Spot(NamedTuple):
    position: Position
    passable: bool  # the other robots can get past a robot that stands there


class _Candidate(NamedTuple):
    position: Position
    place: Floats
    path_in: Floats  # the polyline from the candidate to the resource
    path_out: Floats


class WaitingSpots:
    """Chooses the spot with the most room, and of those the nearest.

    `path(start, end)` finds a path, and `ring(metres)` lists positions that far from the resource.
    """

    def __init__(
        self,
        mission: Mission,
        queue: ResourceQueue,
        path: Callable[[Position, Position], Knots | None],
        ring: Callable[[float], Iterable[Position]],
    ) -> None:
        self._ground, self._separation = mission.ground, mission.separation
        self._queue, self._path, self._gap = queue, path, mission.separation + MARGIN
        self._candidates = []
        for position in dict.fromkeys(p for metres in self._gap * _RINGS for p in ring(metres)):
            path_in = self._polyline(position, queue.position)
            path_out = self._polyline(queue.position, position)
            if path_in is not None and path_out is not None:
                place = self._places([position])
                self._candidates.append(_Candidate(position, place, path_in, path_out))

    def best(self, start: Position, passing: Sequence[RobotState], leaves: bool) -> Spot:
        """The spot for a robot at `start` that `leaves` the resource, or else waits for it.

        The robots in `passing` must be able to get past that spot to the resource.
        """
        gap, resource = self._gap, self._queue.position
        polylines = (self._polyline(robot.position, resource) for robot in passing)
        approaches = [line for line in polylines if line is not None]
        others = self._places([r.position for r in self._queue.others.values()] or [resource])
        # A robot that is already near another one only has to avoid coming nearer.
        excused = (gap - np.linalg.norm(others - self._places([start]), axis=1)).clip(0)
        options = []
        for spot in self._candidates:
            if (path := self._polyline(start, spot.position)) is None:
                continue
            clearances = [
                gap,
                *(distances_to_line(spot.place, line)[0] for line in approaches),
                np.linalg.norm(others - spot.place, axis=1).min(),
                self._ground.distance(spot.position, resource),
            ]
            metres = _length(path)
            if not leaves:
                clearances.append(max(_swap_clearance(other, spot) for other in self._candidates))
                metres += 1.2 * _length(spot.path_in)
            reachable = (distances_to_line(others, path) + excused).min() > gap - MARGIN / 2
            clearance = round(float(min(clearances)), 1)
            options.append((not reachable, -clearance, metres, spot.position))
        if not options:
            return Spot(start, not self._separation)
        unreachable, negated_clearance, _, position = min(options)
        passable = not unreachable and -negated_clearance > gap - MARGIN / 2
        return Spot(position, passable or not self._separation)

    def _places(self, positions: list[Position]) -> Floats:
        return self._ground.places(np.array(positions))

    def _polyline(self, start: Position, end: Position) -> Floats | None:
        path = self._path(start, end)
        return None if path is None else self._ground.polyline(path)


def _swap_clearance(aside: _Candidate, waiting: _Candidate) -> float:
    """The least gap while one robot moves out to `aside` and another moves in from `waiting`."""
    moving_out = distances_to_line(waiting.place, aside.path_out)[0]
    return float(min(moving_out, distances_to_line(aside.place, waiting.path_in)[0]))


def _length(line: Floats) -> float:
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())
