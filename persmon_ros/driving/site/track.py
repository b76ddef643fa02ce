"""A stretch of one robot's plan, measured along its length."""

import math

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.robot import SHARP_CORNER, Robot
from persmon_ros.model.trajectory import Knots

_SHORTEST = 1e-6  # metres. A shorter leg counts as a rest


class Track:
    """A station is a distance along the track. Piece k runs from knot k to the next knot.

    A piece is a leg or a rest. A plan has a short rest at each bend, for the time that the bend
    costs. The track ends_rest that rest out at bends of up to `sharpest_bend` radians.
    """

    def __init__(self, knots: Knots, robot: Robot, sharpest_bend: float) -> None:
        moves = np.linalg.norm(np.diff(knots[:, 1:], axis=0), axis=1) > _SHORTEST
        arrivals, departures = knots[np.append(True, moves)], knots[np.append(moves, True), 0]
        self.vertices, steps = arrivals[:, 1:], np.diff(arrivals[:, 1:], axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        tangents, bends = steps / lengths[:, None], np.zeros(len(arrivals))
        bends[1:-1] = np.arccos((tangents[1:] * tangents[:-1]).sum(axis=1).clip(-1, 1))
        speeds = lengths / (arrivals[1:, 0] - departures[:-1]).clip(1e-9)
        bend_times = robot.halt_time + (0.0 if robot.ideal else bends / robot.turn_rate)
        rests = departures - arrivals[:, 0] > np.where(bends > sharpest_bend, 0, bend_times) + 1e-6
        rests[0] = departures[0] > arrivals[0, 0] + 1e-6

        vertex_of_knot = np.repeat(np.arange(len(arrivals)), 1 + rests)
        self.resting = np.append(np.diff(vertex_of_knot) == 0, True)
        ends_rest = np.append(False, self.resting[:-1])
        self.times = np.where(ends_rest, departures[vertex_of_knot], arrivals[vertex_of_knot, 0])
        self.places, self.bends = (
            self.vertices[vertex_of_knot],
            np.where(ends_rest, 0.0, bends[vertex_of_knot]),
        )
        self.stations = np.append(0.0, np.cumsum(lengths))[vertex_of_knot]
        self.tangents = np.vstack([tangents, np.zeros(steps.shape[1])])[vertex_of_knot]
        self.speeds = np.append(speeds, 0.0)[vertex_of_knot]  # each leg's speed limit
        self._halts = self.stations[self.resting | (self.bends > max(sharpest_bend, SHARP_CORNER))]

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    def places_at(self, stations: Floats | float) -> Floats:
        return np.array([np.interp(stations, self.stations, axis) for axis in self.places.T]).T

    def times_at(self, stations: Floats) -> Floats:
        return np.asarray(np.interp(stations, self.stations, self.times))

    def station_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.stations))

    def line(self, start: float, end: float) -> Floats:
        """The polyline between two stations."""
        inner = self.stations[(self.stations > start) & (self.stations < end)]
        return self.places_at(np.array(sorted({start, *inner.tolist(), end})))

    def next_halt(self, station: float) -> float:
        """The first station past this one at which the robot rests, or stops to turn."""
        later = self._halts[self._halts > station + _SHORTEST]
        return float(later[0]) if len(later) else self.length

    def speed_limit(self, piece: int, station: float, accel: float) -> float:
        """This leg's speed limit, lowered so that the robot can brake for slower legs."""
        if accel == math.inf:
            return float(self.speeds[piece])
        ahead = slice(piece, min(piece + 10, len(self.times) - 1))
        room = (self.stations[ahead] - station).clip(0)
        return float(
            np.sqrt(self.speeds[ahead] ** 2 + 2 * accel * room)[~self.resting[ahead]].min()
        )
