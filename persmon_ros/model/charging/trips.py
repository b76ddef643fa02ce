"""Trips to the dock, put into a course that was made without them.

Left to the last moment they are the baseline. Made earlier, they are the search's first drafts.
They take turns at a shared dock where they can, and take no notice of the separation.
"""

import math
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Position
from persmon_ros.model.charge import charge_levels
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.stop import SAME_POSITION, overlap, stop_times
from persmon_ros.model.trajectory import Knots, cut, followed_by, position, resting

CHARGE_MARGIN = 0.002  # of a full charge, kept above the reserve against rounding
_CHANCES = 40  # to leave for the dock, at least, in the time that a charge lasts
_TRIED = 60  # of them, at most, when there is a choice


class ChargingPolicy(NamedTuple):
    """When a robot leaves to charge, in shares of the time for which it could stay out."""

    choice: float = 0.0  # the last part, in which it leaves where the dock is nearest
    stagger: float = 0.0  # by which the team's first trips are spread, so that they take turns
    finishes_charging: bool = (
        False  # a robot that has been resting at its dock stays until it is full
    )


class Trips:
    """One robot's ways to its dock and back, each with time to turn at both ends."""

    def __init__(self, mission: Mission, index: int) -> None:
        self.ground, self.robot = mission.ground, mission.robots[index]
        self.battery = mission.batteries[index]
        self._homes: dict[Position, float] = {}

    @property
    def at_dock(self) -> bool:
        return self.ground.distance(self.robot.start, self.battery.dock) < SAME_POSITION

    def way(self, start: Position, end: Position) -> Knots | None:
        if (knots := self.ground.quickest_path(self.robot, start, end)) is None or not knots[-1, 0]:
            return knots
        turn = self.robot.turnabout
        return followed_by(
            followed_by(resting(start, turn), knots), resting(position(knots[-1]), turn)
        )

    def seconds_home(self, knot: Floats) -> float:
        if (start := position(knot)) not in self._homes:
            way = self.way(start, self.battery.dock)
            self._homes[start] = math.inf if way is None else float(way[-1, 0])
        return self._homes[start]

    def lacks(self, knot: Floats, level: float) -> bool:
        """Whether a robot there could not get home."""
        return (
            level - self.seconds_home(knot) / self.battery.endurance
            < self.battery.reserve + CHARGE_MARGIN
        )

    def levels(self, knots: Knots, level: float) -> Floats:
        return charge_levels(self.ground, self.battery._replace(level=level), knots)

    def last_chance(self, knots: Knots, levels: Floats) -> int | None:
        """The last knot from which the robot can get home, or None if it need not leave them."""
        low = np.flatnonzero(levels < self.battery.reserve - 1e-9)
        if not len(low) and not self.lacks(knots[-1], levels[-1] + CHARGE_MARGIN):
            return None
        later = range(low[0] if len(low) else len(knots) - 1, 0, -1)
        return next((k for k in later if not self.lacks(knots[k], levels[k])), 0)

    def fine(self, knots: Knots) -> Knots:
        """With more knots on long legs, at which the robot can leave them."""
        times = np.arange(knots[0, 0], knots[-1, 0], self.battery.range / _CHANCES)
        nearest = abs(times - knots[knots[:, 0].searchsorted(times).clip(max=len(knots) - 1), 0])
        times = np.union1d(knots[:, 0], times[nearest > 1e-3])
        return np.column_stack(
            [times, *(np.interp(times, knots[:, 0], axis) for axis in knots.T[1:])]
        )

    def added(
        self, path: Knots, until: float, policy: ChargingPolicy, taken: Floats, first: float = 1.0
    ) -> Knots:
        """The path with trips, up to `until`. The dock is `taken` in some rows of times."""
        left, level, done = self.fine(path), self.battery.level, path[:1]
        while (now := done[-1, 0]) < until:
            # The rest goes on from where the robot is, which on a loop may be a later lap.
            left = left + (done[-1] - left[0])
            ahead = left[
                : left[:, 0].searchsorted(min(until, now + 3 * self.battery.cycle_time)) + 1
            ]
            levels = self.levels(ahead, level)
            if (last := self.last_chance(ahead, levels)) is None:
                if len(ahead) == len(left) or ahead[-1, 0] >= until:
                    return np.vstack([done, ahead[1:]])
                half = max(1, len(ahead) // 2)  # it charges by itself, so far
                done, left, level = (
                    np.vstack([done, ahead[1 : half + 1]]),
                    left[half:],
                    levels[half],
                )
                continue
            leave, first = self._leave(ahead[: last + 1], levels, policy, taken, first), 1.0
            if (home := self.way(position(ahead[leave]), self.battery.dock)) is None:
                return np.vstack([done, left[1:]])
            done = followed_by(np.vstack([done, ahead[1 : leave + 1]]), home)
            level = levels[leave] - home[-1, 0] / self.battery.endurance
            resumed, back = self._resume(left, leave, position(done[-1]))
            stay = self._stay(done[-1, 0], level, taken) if back is not None else math.inf
            done = followed_by(done, resting(position(done[-1]), min(stay, until, 1e9)))
            if back is None:
                return done
            level = (
                min(1.0, level + stay / self.battery.charge_time)
                - back[-1, 0] / self.battery.endurance
            )
            done, left = followed_by(done, back), left[resumed:]
        return done

    def _leave(
        self, knots: Knots, levels: Floats, policy: ChargingPolicy, taken: Floats, first: float
    ) -> int:
        """The knot at which to leave: for a free time at the dock, then near it, then late."""
        times = knots[:, 0] - knots[0, 0]
        latest = int(times.searchsorted(first * times[-1], "right")) - 1
        earliest = 0 if len(taken) else int(times.searchsorted((1 - policy.choice) * times[latest]))

        def merit(k: int) -> tuple[float, bool, float, int]:
            seconds = self.seconds_home(knots[k])
            missing = 1 - levels[k] + seconds / self.battery.endurance
            stay = knots[k, 0] + seconds + np.array([[0, missing * self.battery.charge_time]])
            usual = times[k] >= (1 - policy.choice) * times[latest]
            return overlap(stay, taken), not usual, round(seconds, 6) * usual, -k

        tried = np.linspace(min(max(earliest, 1), latest), latest, _TRIED).round().astype(int)
        return int(min(np.unique(tried).tolist(), key=merit))

    def _stay(self, arrival: float, level: float, taken: Floats) -> float:
        """Until it is full, or another robot comes to the dock."""
        full = (1 - level) * self.battery.charge_time
        others = taken[taken[:, 0] > arrival + full / 4, 0] - arrival - 1
        return float(min(full, others.min(initial=math.inf)))

    def _resume(self, knots: Knots, leave: int, dock: Position) -> tuple[int, Knots | None]:
        """Where it left, or else the first later knot from which a full charge gets anywhere."""
        for k in range(leave, len(knots) - 1):
            if self.seconds_home(knots[k + 1]) < self.battery.range:
                back = self.way(dock, position(knots[k]))
                out = math.inf if back is None else back[-1, 0] + knots[k + 1, 0] - knots[k, 0]
                if not self.lacks(knots[k + 1], 1 - out / self.battery.endurance):
                    return k, back
        return len(knots) - 1, None


class TeamTrips:
    """The trips of all robots that have a battery."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.trips = mission, {n: Trips(mission, n) for n in mission.batteries}

    def with_trips(self, course: Course, policy: ChargingPolicy) -> Course:
        """For a mission with a horizon. A robot whose battery lasts keeps its path."""
        until = self.mission.horizon
        paths = course.between(0, until)
        for rank, (n, trips) in enumerate(self.trips.items()):
            first = 1 - policy.stagger * rank / len(self.trips)
            first *= not (policy.finishes_charging and trips.robot.rested and trips.at_dock)
            paths[n] = cut(
                trips.added(paths[n], until, policy, self.taken(paths, n), first), 0, until
            )
        return Course(paths)

    def taken(self, paths: list[Knots], robot: int) -> Floats:
        """The stays at this robot's dock of the robots before it."""
        earlier = [
            stop_times(self.mission.ground, paths[n], self.trips[n].battery.dock)
            for n, m in self.mission.shared_docks
            if m == robot
        ]
        return np.vstack([np.empty((0, 2)), *earlier])
