"""Lead-ins: how robots get from their starts onto their cycles, in step with each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.robot import Robot
from persmon_ros.planning.site.cycles import period, repeated
from persmon_ros.planning.site.team import BEGIN, PLACE, REST, WAIT, Stops, Team, stops_at, timed

_OFFSETS = 32  # how many phases of the cycles at time 0 are tried


class CycleSlot(NamedTuple):
    """A position that moves along a cycle, `phase` seconds ahead. It was planned for `robot`."""

    robot: int
    cycle: Stops
    phase: float = 0.0


class SlotEntry(NamedTuple):
    """The stop at which a robot takes up a slot."""

    slot: CycleSlot
    stop: int
    leaves: float  # the time at which the slot leaves that stop


def evenly_spaced(members: Sequence[int], cycle: Stops) -> list[CycleSlot]:
    return [CycleSlot(n, cycle, k * period(cycle) / len(members)) for k, n in enumerate(members)]


class LeadIn:
    """Finds lead-ins to slots that have one period. Identical robots may exchange slots.

    With a `pace_setter`, all robots count as identical, and drive at its pace in the first robot's
    region.
    """

    def __init__(
        self, team: Team, slots: Sequence[CycleSlot], pace_setter: Robot | None = None
    ) -> None:
        self._team, self._slots, self._period = team, slots, period(slots[0].cycle)
        self.members = [slot.robot for slot in slots]
        self._drivers = {n: pace_setter or team.robots[n] for n in self.members}
        self._ways = {
            n: team.regions[self.members[0]].ways(pace_setter.max_speed)
            if pace_setter
            else team.ways(n)
            for n in self.members
        }
        self._travel: dict[tuple[int, int], Floats] = {}
        cycles = {id(slot.cycle): slot.cycle[:-1, PLACE] for slot in slots}
        ends = np.cumsum([len(places) for places in cycles.values()])
        for n in self.members:
            seconds = self._ways[n].seconds_to(team.entries[n], np.vstack(list(cycles.values())))
            for key, own in zip(cycles, np.split(seconds.clip(max=1e12), ends)):
                self._travel[n, key] = team.departure(n) + own
        self._forbidden = np.array(
            [[not (pace_setter or team.alike(n, m)) for m in self.members] for n in self.members]
        )

    def options(self, count: int) -> list[list[SlotEntry]]:
        """The `count` quickest lead-ins, each with an entry for every member."""
        first = self._slots[0]
        travel = self._travel[first.robot, id(first.cycle)]
        nearest = np.argsort(travel, kind="stable")[:_OFFSETS]
        offsets = _departures(first.cycle)[nearest] - travel[nearest] - 1e-9
        if len(self._slots) > 1:
            span = self._slots[1].phase or self._period  # evenly spaced slots soon repeat
            offsets = np.append(offsets[:4], np.linspace(0, span, _OFFSETS, endpoint=False))
        found = [self._entries(offset) for offset in offsets.tolist()]
        return sorted(found, key=lambda option: sum(each.leaves**2 for each in option))[:count]

    def stops(self, option: list[SlotEntry], until: float) -> dict[int, Stops]:
        """Each member's timed stops from its start, with whole laps that last at least `until`."""
        heads, spare = [], []
        for robot, (slot, first, leaves) in zip(self.members, option):
            lap = repeated(slot.cycle, 1, first)
            head = self._timed(robot, stops_at([self._team.entries[robot], lap[0, PLACE]]))
            arrival = self._timed(robot, np.vstack([head[:-1], lap[:2]]))[len(head) - 1]
            heads.append(head[:-1])
            spare.append(leaves - arrival[BEGIN] - max(arrival[REST], lap[0, WAIT]))
        found = {}
        for robot, (slot, first, _), head, early in zip(self.members, option, heads, spare):
            laps = repeated(slot.cycle, max(1, math.ceil(until / self._period)), first)
            laps[0, WAIT] += early - min(spare)
            found[robot] = self._timed(robot, np.vstack([head, laps]))
        return found

    def _timed(self, robot: int, stops: Stops) -> Stops:
        return timed(self._drivers[robot], self._ways[robot], stops, self._team.departure(robot))

    def _entries(self, offset: float) -> list[SlotEntry]:
        """Assign the slots, and find the first stop at which each robot can catch its slot."""
        stops = np.zeros(self._forbidden.shape, int)
        soonest = np.zeros(self._forbidden.shape)
        for column, (_, cycle, phase) in enumerate(self._slots):
            travel = np.array([self._travel[n, id(cycle)] for n in self.members])
            times = travel + (_departures(cycle) - phase - offset - travel) % self._period
            stops[:, column], soonest[:, column] = times.argmin(axis=1), times.min(axis=1)
        columns = assignment(np.where(self._forbidden, np.inf, soonest**2))
        return [
            SlotEntry(self._slots[k], stops[n, k], soonest[n, k]) for n, k in enumerate(columns)
        ]


def assignment(costs: Floats) -> list[int]:
    """The column for each row that gives the least total cost. In a tie, row n keeps column n."""
    unchanged = list(range(len(costs)))
    if (costs.diagonal() <= costs.min(axis=1)).all():  # a robot alone need not wait for the import
        return unchanged
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(costs)
    gains = costs[rows, columns].sum() < costs.trace() * (1 - 1e-9)
    return list(columns.tolist()) if gains else unchanged


def _departures(cycle: Stops) -> Floats:
    return cycle[:-1, BEGIN] + cycle[:-1, REST]
