"""How robots get from their starts onto their cycles, in step with each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.robot import Robot
from persmon_ros.planning.site.cycles import period, repeated
from persmon_ros.planning.site.team import BEGIN, PLACE, REST, WAIT, Stops, Team, stops_at, timed

_OFFSETS = 32  # that are tried, for where on their cycles the robots would be at time 0


class Seat(NamedTuple):
    """A place that moves round a cycle, `phase` seconds ahead. It was planned for `robot`."""

    robot: int
    cycle: Stops
    phase: float = 0.0


class Joining(NamedTuple):
    seat: Seat
    stop: int
    leaves: float  # when the seat leaves that stop


def evenly_spaced(members: Sequence[int], cycle: Stops) -> list[Seat]:
    return [Seat(n, cycle, k * period(cycle) / len(members)) for k, n in enumerate(members)]


class LeadIn:
    """For seats that have one period. Like robots may take each other's seats.

    With a `pacer`, all are alike, and drive as that robot does along the first one's ways.
    """

    def __init__(self, team: Team, seats: Sequence[Seat], pacer: Robot | None = None) -> None:
        self._team, self._seats, self._period = team, seats, period(seats[0].cycle)
        self.members = [seat.robot for seat in seats]
        self._drivers = {n: pacer or team.robots[n] for n in self.members}
        self._ways = {
            n: team.regions[self.members[0]].ways(pacer.max_speed) if pacer else team.ways(n)
            for n in self.members
        }
        self._travel: dict[tuple[int, int], Floats] = {}
        cycles = {id(seat.cycle): seat.cycle[:-1, PLACE] for seat in seats}
        ends = np.cumsum([len(places) for places in cycles.values()])
        for n in self.members:
            seconds = self._ways[n].seconds_to(team.entries[n], np.vstack(list(cycles.values())))
            for key, own in zip(cycles, np.split(seconds.clip(max=1e12), ends)):
                self._travel[n, key] = team.departure(n) + own
        self._barred = np.array(
            [[not (pacer or team.alike(n, m)) for m in self.members] for n in self.members]
        )

    def options(self, count: int) -> list[list[Joining]]:
        """The quickest few, each with an entry for every member."""
        first = self._seats[0]
        travel = self._travel[first.robot, id(first.cycle)]
        nearest = np.argsort(travel, kind="stable")[:_OFFSETS]
        offsets = _departures(first.cycle)[nearest] - travel[nearest] - 1e-9
        if len(self._seats) > 1:
            span = self._seats[1].phase or self._period  # evenly spaced seats soon repeat
            offsets = np.append(offsets[:4], np.linspace(0, span, _OFFSETS, endpoint=False))
        found = [self._catch(offset) for offset in offsets.tolist()]
        return sorted(found, key=lambda option: sum(each.leaves**2 for each in option))[:count]

    def stops(self, option: list[Joining], until: float) -> dict[int, Stops]:
        """Each member's timed stops from its entry, with whole laps that last at least `until`."""
        heads, spare = [], []
        for robot, (seat, first, leaves) in zip(self.members, option):
            lap = repeated(seat.cycle, 1, first)
            head = self._timed(robot, stops_at([self._team.entries[robot], lap[0, PLACE]]))
            arrival = self._timed(robot, np.vstack([head[:-1], lap[:2]]))[len(head) - 1]
            heads.append(head[:-1])
            spare.append(leaves - arrival[BEGIN] - max(arrival[REST], lap[0, WAIT]))
        found = {}
        for robot, (seat, first, _), head, early in zip(self.members, option, heads, spare):
            laps = repeated(seat.cycle, max(1, math.ceil(until / self._period)), first)
            laps[0, WAIT] += early - min(spare)
            found[robot] = self._timed(robot, np.vstack([head, laps]))
        return found

    def _timed(self, robot: int, stops: Stops) -> Stops:
        return timed(self._drivers[robot], self._ways[robot], stops, self._team.departure(robot))

    def _catch(self, offset: float) -> list[Joining]:
        """Share out the seats, and find the first stop at which each robot can catch its own."""
        stops = np.zeros(self._barred.shape, int)
        soonest = np.zeros(self._barred.shape)
        for column, (_, cycle, phase) in enumerate(self._seats):
            travel = np.array([self._travel[n, id(cycle)] for n in self.members])
            times = travel + (_departures(cycle) - phase - offset - travel) % self._period
            stops[:, column], soonest[:, column] = times.argmin(axis=1), times.min(axis=1)
        columns = match(np.where(self._barred, 1e30, soonest**2))
        return [Joining(self._seats[k], stops[n, k], soonest[n, k]) for n, k in enumerate(columns)]


def match(costs: Floats) -> list[int]:
    """A column for each row, such that no two rows would gain by swapping theirs.

    SciPy's exact method takes longer to import than a first plan may take.
    """
    columns = np.arange(len(costs))
    while True:
        table = costs[:, columns]
        now = table.diagonal()[:, None] + table.diagonal()
        gains = now * (1 - 1e-9) - table - table.T
        one, other = np.unravel_index(gains.argmax(), gains.shape)
        if not gains[one, other] > 0:
            return [int(column) for column in columns]
        columns[[one, other]] = columns[[other, one]]


def _departures(cycle: Stops) -> Floats:
    return np.asarray(cycle[:-1, BEGIN] + cycle[:-1, REST])
