"""Where robots stand beside a shared dock, so that one can leave it as another comes."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.charging.turns import dock_mates
from persmon_ros.driving.situation import Situation
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.ground.interface import Position
from persmon_ros.model.trajectory import Knots

_BERTH = 0.6  # metres beyond the separation, at which a robot is clear of another's way
_RINGS = np.array([1.1, 1.6, 2.5, 4, 6])  # round the dock, in such gaps


class _Spot(NamedTuple):
    position: Position
    place: Floats
    way_in: Floats  # places from it to the dock
    way_out: Floats


class Passing:
    """Each place is as clear as the ground allows, and then near. None if there is no room."""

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

    def place_to_wait(self) -> Position | None:
        """One that leaves the robot at the dock a place to go."""

        def room(spot: _Spot) -> float:
            return max(self._room(aside, spot.place, spot.way_in) for aside in self._spots)

        return self._best(room)

    def place_aside(self) -> Position | None:
        """For the robot at the dock, clear of the others and of their ways to it."""
        places = [mate.position for mate in dock_mates(self._known).values()]
        ways = [(self._place(at), self._line(at, self._known.robot.home)) for at in places]

        def room(spot: _Spot) -> float:
            rooms = [self._room(spot, at, way) for at, way in ways if way is not None]
            return min(rooms, default=self._gap)

        return self._best(room)

    def _room(self, aside: _Spot, waiting: Floats, way_in: Floats) -> float:
        """The least gap as one robot goes aside, and then another goes in from where it waits."""
        out, inward = (
            distances_to_line(waiting, aside.way_out),
            distances_to_line(aside.place, way_in),
        )
        return min(self._gap, float(out[0]), float(inward[0]))

    def _best(self, room: Callable[[_Spot], float]) -> Position | None:
        known, found = self._known, []
        for spot in self._spots:
            if (way := self._way(known.position, spot.position)) is not None:
                off = known.mission.ground.distance(spot.position, known.robot.home)
                rank = -round(min(off, self._gap), 1), -round(room(spot), 1)
                found.append((rank, way[-1, 0] + off / known.robot.max_speed * 1.5, spot.position))
        return min(found)[-1] if found else None

    def _place(self, position: Position) -> Floats:
        return self._known.mission.ground.places(np.array([position]))

    def _line(self, start: Position, end: Position) -> Floats | None:
        if (way := self._way(start, end)) is None or way.shape[1] > 2:
            return None if way is None else way[:, 1:]
        return self._known.mission.ground.places(np.linspace(way[0, 1], way[-1, 1], 50))
