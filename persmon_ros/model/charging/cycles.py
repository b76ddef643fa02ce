"""Charging in an endless mission: a cycle with trips to the dock, and a safe lead-in to it."""

import math

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.charge import level_at
from persmon_ros.model.charging.trips import ChargingPolicy, Trips
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.stop import overlap, stop_times
from persmon_ros.model.trajectory import (
    Knots,
    cut,
    followed_by,
    position,
    resting,
    unroll,
    with_rest,
)

_MOST_LAPS = 200  # between two charges
_PHASES = 48  # how many phases are tried for a robot that shares its dock


def charging_cycle(mission: Mission, course: Course, share: float, stagger: float) -> Course:
    """A cycle in which each robot drives laps of `course` for a `share` of its range.

    The robots' charges are spread over `stagger` times the period.
    """
    assert course.period
    lap, period = course.after(course.end), course.period
    shortest = min(battery.range for battery in mission.batteries.values())
    sorties = {n: _Sortie(mission, n, lap.paths[n], period) for n in mission.batteries}
    seconds = share * shortest - max(sortie.overhead for sortie in sorties.values())
    laps = int(np.clip(seconds // period, 1, _MOST_LAPS))
    own = {n: sortie.closed(laps) for n, sortie in sorties.items()}
    total = max(period, *(float(path[-1, 0]) for path in own.values()))
    paths = []
    for n, path in enumerate(lap.paths):
        one = own.get(n, cut(path, 0, period))
        whole = unroll(one, one[-1, 0], 0, max(total // one[-1, 0], 1) * one[-1, 0])
        paths.append(cut(whole, 0, total))
    for rank, n in enumerate(own):
        mates = [m for m, other in mission.shared_docks if other == n]
        busy = [_charges(mission, m, paths[m], total) for m in mates]
        phases = total * (stagger * rank / len(own) + np.arange(_PHASES if busy else 1) / _PHASES)
        shifted = [Course([paths[n]], total).after(phase).between(0, total)[0] for phase in phases]
        charges = [_charges(mission, n, path, total) for path in shifted]
        conflicts = [sum(overlap(mine, theirs) for theirs in busy) for mine in charges]
        paths[n] = shifted[int(np.argmin(conflicts))]
    return Course(paths, total)


def sustained(mission: Mission, course: Course) -> Course:
    """The course, with a stay at the dock for each robot that would run low on its lead-in.

    The robot waits there until the cycle leaves the dock. Enough of the cycle is then laid out for
    the last period to lose no charge.
    """
    assert course.period
    period, detours = course.period, {}
    for n in mission.batteries:
        trips = Trips(mission, n)
        knots = trips.subdivided(course.between(0, course.end + 2 * period)[n])
        levels = trips.levels(knots, trips.battery.level)
        if levels.min() < trips.battery.reserve - 1e-9:
            last = trips.last_departure(knots, levels) or 0
            head = _waiting_at_the_dock(trips, course, n, knots[: last + 1], levels[last])
            if head is not None:
                detours[n] = head
    soonest = max([course.end, *(head[-1, 0] + period for head in detours.values())])
    for end in soonest, soonest + period:
        paths = course.between(0, end)
        for n, head in detours.items():
            rest = cut(paths[n], head[-1, 0], end)
            lap = head[-1] - rest[0]  # on a loop, the dock may be on another lap
            paths[n] = np.vstack([head, rest[1:] + lap])
        gains = [
            level_at(mission.ground, battery, paths[n], end)
            - level_at(mission.ground, battery, paths[n], end - period)
            for n, battery in mission.batteries.items()
        ]
        if min(gains) >= -1e-9:
            break
    return Course(paths, period)


def _waiting_at_the_dock(
    trips: Trips, course: Course, robot: int, head: Knots, level: float
) -> Knots | None:
    """`head`, then a drive to the dock, and a stay until the robot is full and can rejoin."""
    assert course.period
    if (home := trips.drive(position(head[-1]), trips.battery.dock)) is None:
        return None
    head = followed_by(head, home)
    full = head[-1, 0] + trips.battery.time_to_fill(trips.battery.level_after(level, home[-1, 0]))
    later = course.between(full, max(full, course.end) + 2 * course.period)[robot]
    if not len(stays := stop_times(trips.ground, later, trips.battery.dock)):
        return None
    return np.vstack([head, np.append(stays[0, 1], head[-1, 1:])])


class _Sortie:
    """A drive from the dock to the nearest part of a robot's lap, some laps, and back."""

    def __init__(self, mission: Mission, index: int, lap: Knots, period: float) -> None:
        self._trips = trips = Trips(mission, index)
        knots = trips.subdivided(cut(lap, 0, period))
        nearest = min(knots[:: 1 + len(knots) // 200], key=trips.time_to_dock)
        self._lap, self._period = Course([lap], period).after(nearest[0]), period
        self.overhead = 2 * trips.time_to_dock(nearest)

    def closed(self, laps: int) -> Knots:
        """The sortie with this many laps, followed by a charge until the battery is full."""
        trips, (path,) = self._trips, self._lap.between(0, laps * self._period)
        dock = trips.battery.dock
        out = trips.drive(dock, position(path[0]))
        if out is None:
            path = resting(dock, 1.0)
        else:
            path = followed_by(out, path + np.append(0, out[-1, 1:] - path[0, 1:]))
        if (home := trips.drive(position(path[-1]), dock)) is not None:
            path = followed_by(path, home)
        path = trips.inserted(path, 1.0, math.inf, ChargingPolicy(), busy=np.empty((0, 2)))
        path = path[path[:, 0] < 1e9]
        missing = 1 - trips.levels(path, 1.0)[-1]
        return with_rest(path, 1.001 * missing * trips.battery.charge_time + 1e-3)


def _charges(mission: Mission, robot: int, path: Knots, period: float) -> Floats:
    return stop_times(mission.ground, cut(path, 0, period), mission.robots[robot].dock)
