"""Where robots stand beside a shared dock, so that one can leave it as another comes."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.charging.turns import ahead_in_line, dock_mates
from persmon_ros.driving.situation import Situation
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.trajectory import Knots

_BERTH = 0.6  # metres beyond the separation, at which a robot is clear of another's way
_RINGS = np.array([1.1, 1.6, 2.5, 4, 6])  # round the dock, in such gaps


class Place(NamedTuple):
    position: Position
    roomy: bool  # the others can get past a robot there


class _Spot(NamedTuple):
    position: Position
    place: Floats
    way_in: Floats  # places from it to the dock
    way_out: Floats


class Passing:
    """Each place is as clear as the ground allows, and then near."""

    def __init__(
        self,
        known: Situation,
        way: Callable[[Position, Position], Knots | None],
        around: Callable[[Situation, Position, float], Iterable[Position]],
    ) -> None:
        self._known, self._way, self._gap = known, way, known.mission.separation + _BERTH
        home, self._spots = known.robot.home, []
        rings = (around(known, home, metres) for metres in self._gap * _RINGS)
        for position in dict.fromkeys(position for ring in rings for position in ring):
            way_in, way_out = self._line(position, home), self._line(home, position)
            if way_in is not None and way_out is not None:
                self._spots.append(_Spot(position, self._place(position), way_in, way_out))

    def place(self, yields: bool) -> Place:
        """For a robot that leaves the dock, or else for one that waits for it."""
        known, gap, found = self._known, self._gap, []
        ground, home, mates = known.mission.ground, known.robot.home, dock_mates(known).values()
        before = list(mates) if yields else ahead_in_line(known)
        ways = [way for mate in before if (way := self._line(mate.position, home)) is not None]
        others = ground.places(np.array([mate.position for mate in mates] or [home]))
        # A robot that is near another already must only not come nearer.
        allowed = (gap - np.linalg.norm(others - self._place(known.position), axis=1)).clip(0)
        for spot in self._spots:
            if (way := self._line(known.position, spot.position)) is None:
                continue
            rooms = [gap, *(distances_to_line(spot.place, line)[0] for line in ways)]
            rooms += [np.linalg.norm(others - spot.place, axis=1).min()]
            rooms += [] if yields else [max(self._room(aside, spot) for aside in self._spots)]
            reachable = (distances_to_line(others, way) + allowed).min() > gap - _BERTH / 2
            room = round(float(min(*rooms, ground.distance(spot.position, home))), 1)
            metres = _length(way) + (0.0 if yields else 1.2) * _length(spot.way_in)
            found.append((not reachable, -room, metres, spot.position))
        if not found:
            return Place(known.position, not known.mission.separation)
        unreachable, room, _, position = min(found)
        roomy = not unreachable and -room > gap - _BERTH / 2
        return Place(position, roomy or not known.mission.separation)

    def _room(self, aside: _Spot, waiting: _Spot) -> float:
        """The least gap as one robot goes aside, and then another goes in from where it waits."""
        out = distances_to_line(waiting.place, aside.way_out)
        return float(min(out[0], distances_to_line(aside.place, waiting.way_in)[0]))

    def _place(self, position: Position) -> Floats:
        return self._known.mission.ground.places(np.array([position]))

    def _line(self, start: Position, end: Position) -> Floats | None:
        way = self._way(start, end)
        return None if way is None else self._known.mission.ground.polyline(way)


def _length(line: Floats) -> float:
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())
