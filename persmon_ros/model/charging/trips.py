"""Inserts trips to the dock into a course that was planned without batteries.

Trips at the last moment give the baseline, and earlier trips give the search its drafts. Robots
take turns at a shared dock where they can. The trips ignore the separation.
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
from persmon_ros.model.trajectory import Knots, cut, followed_by, position, resting, with_rest

CHARGE_MARGIN = 0.002  # of a full charge, kept above the reserve against rounding
_KNOTS_PER_CHARGE = 40  # the fewest chances to leave for the dock while a charge lasts
_MAX_DEPARTURES = 60  # the most departure times that are compared


class ChargingPolicy(NamedTuple):
    """When a robot leaves to charge. The shares are of the time for which it could stay out."""

    window: float = 0.0  # the robot leaves within this last share, where the dock is nearest
    stagger: float = 0.0  # the team's first trips are spread over this share, to take turns
    finishes_charging: bool = False  # a robot that is resting at its dock stays until it is full


class Trips:
    """One robot's trips to its dock and back."""

    def __init__(self, mission: Mission, index: int) -> None:
        self.ground, self.robot = mission.ground, mission.robots[index]
        self.battery = mission.batteries[index]
        self._times_to_dock: dict[Position, float] = {}

    @property
    def starts_docked(self) -> bool:
        at_dock = self.ground.distance(self.robot.start, self.battery.dock) < SAME_POSITION
        return at_dock and self.robot.rested != 0

    def drive(self, start: Position, end: Position) -> Knots | None:
        """The quickest path, with time to turn at both ends."""
        if (knots := self.ground.quickest_path(self.robot, start, end)) is None or not knots[-1, 0]:
            return knots
        turn = self.robot.turnabout
        return with_rest(followed_by(resting(start, turn), knots), turn)

    def time_to_dock(self, knot: Floats) -> float:
        if (start := position(knot)) not in self._times_to_dock:
            drive = self.drive(start, self.battery.dock)
            self._times_to_dock[start] = math.inf if drive is None else float(drive[-1, 0])
        return self._times_to_dock[start]

    def can_dock(self, knot: Floats, level: float) -> bool:
        """Whether a robot at this knot and level would reach its dock above the reserve."""
        on_arrival = self.battery.level_after(level, self.time_to_dock(knot))
        return on_arrival >= self.battery.reserve + CHARGE_MARGIN

    def levels(self, knots: Knots, level: float) -> Floats:
        return charge_levels(self.ground, self.battery._replace(level=level), knots)

    def last_departure(self, knots: Knots, levels: Floats) -> int | None:
        """The last knot from which the robot can reach its dock, or None if it need not go."""
        low = np.flatnonzero(levels < self.battery.reserve - 1e-9)
        if not len(low) and self.can_dock(knots[-1], levels[-1] + CHARGE_MARGIN):
            return None
        latest_first = range(low[0] if len(low) else len(knots) - 1, 0, -1)
        return next((k for k in latest_first if self.can_dock(knots[k], levels[k])), 0)

    def subdivided(self, knots: Knots) -> Knots:
        """The same motion with more knots on long legs, at which the robot can leave them."""
        times = np.arange(knots[0, 0], knots[-1, 0], self.battery.range / _KNOTS_PER_CHARGE)
        nearest = abs(times - knots[knots[:, 0].searchsorted(times).clip(max=len(knots) - 1), 0])
        times = np.union1d(knots[:, 0], times[nearest > 1e-3])
        return np.column_stack(
            [times, *(np.interp(times, knots[:, 0], axis) for axis in knots.T[1:])]
        )

    def inserted(
        self,
        path: Knots,
        level: float,
        until: float,
        policy: ChargingPolicy,
        busy: Floats,
        share: float = 1.0,
    ) -> Knots:
        """The path with trips, up to `until`, for a robot that starts at this `level`.

        `busy` has the `stop_times` of other robots at the dock. The first trip begins within this
        `share` of the time for which the robot could stay out.
        """
        battery = self.battery
        left, done = self.subdivided(path), path[:1]
        while (now := done[-1, 0]) < until:
            # The rest continues from where the robot is, which on a loop may be a later lap.
            left = left + (done[-1] - left[0])
            ahead = left[: left[:, 0].searchsorted(min(until, now + 3 * battery.cycle_time)) + 1]
            levels = self.levels(ahead, level)
            if (last := self.last_departure(ahead, levels)) is None:
                if len(ahead) == len(left) or ahead[-1, 0] >= until:
                    return np.vstack([done, ahead[1:]])
                half = max(1, len(ahead) // 2)  # this part of the path charges often enough
                done = np.vstack([done, ahead[1 : half + 1]])
                left, level = left[half:], levels[half]
                continue
            leave, share = self._departure(ahead[: last + 1], levels, policy, busy, share), 1.0
            if (to_dock := self.drive(position(ahead[leave]), battery.dock)) is None:
                return np.vstack([done, left[1:]])
            done = followed_by(np.vstack([done, ahead[1 : leave + 1]]), to_dock)
            level = battery.level_after(levels[leave], to_dock[-1, 0])
            resumed, back = self._return(left, leave, position(done[-1]))
            seconds = self._charge_time(done[-1, 0], level, busy) if back is not None else math.inf
            done = with_rest(done, min(seconds, until, 1e9))
            if back is None:
                return done
            level = battery.level_after(level, seconds, charging=True)
            level = battery.level_after(level, back[-1, 0])
            done, left = followed_by(done, back), left[resumed:]
        return done

    def _departure(
        self, knots: Knots, levels: Floats, policy: ChargingPolicy, busy: Floats, share: float
    ) -> int:
        """The knot at which to leave. Prefers a free dock, then a short drive, then a late time."""
        times = knots[:, 0] - knots[0, 0]
        latest = int(times.searchsorted(share * times[-1], "right")) - 1
        window_opens = (1 - policy.window) * times[latest]
        earliest = 0 if len(busy) else int(times.searchsorted(window_opens))

        def rank(k: int) -> tuple[float, bool, float, int]:
            seconds = self.time_to_dock(knots[k])
            filling = self.battery.time_to_fill(self.battery.level_after(levels[k], seconds))
            conflict = overlap(knots[k, 0] + seconds + np.array([[0, filling]]), busy)
            in_window = times[k] >= window_opens
            return conflict, not in_window, round(seconds, 6) if in_window else 0, -k

        tried = np.linspace(min(max(earliest, 1), latest), latest, _MAX_DEPARTURES)
        return int(min(np.unique(tried.round().astype(int)).tolist(), key=rank))

    def _charge_time(self, arrival: float, level: float, busy: Floats) -> float:
        """The seconds until the battery is full, or until another robot comes to the dock."""
        filling = self.battery.time_to_fill(level)
        others = busy[busy[:, 0] > arrival + filling / 4, 0] - arrival - 1
        return float(min(filling, others.min(initial=math.inf)))

    def _return(self, knots: Knots, leave: int, dock: Position) -> tuple[int, Knots | None]:
        """The knot at which to rejoin the path, and the drive there.

        The robot rejoins where it left, unless a full charge is too little for the next leg.
        """
        for k in range(leave, len(knots) - 1):
            if self.time_to_dock(knots[k + 1]) < self.battery.range:
                back = self.drive(dock, position(knots[k]))
                out = math.inf if back is None else back[-1, 0] + knots[k + 1, 0] - knots[k, 0]
                if self.can_dock(knots[k + 1], self.battery.level_after(1.0, out)):
                    return k, back
        return len(knots) - 1, None


class TeamTrips:
    """The trips of all robots that have a battery, in a mission with a horizon."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._trips = mission, {n: Trips(mission, n) for n in mission.batteries}

    def with_trips(self, course: Course, policy: ChargingPolicy) -> Course:
        """A robot whose battery lasts keeps its path."""
        until = self._mission.horizon
        paths = course.between(0, until)
        for rank, (n, trips) in enumerate(self._trips.items()):
            share = 1 - policy.stagger * rank / len(self._trips)
            if policy.finishes_charging and trips.starts_docked:
                share = 0.0
            busy = self._busy(paths, n)
            path = trips.inserted(paths[n], trips.battery.level, until, policy, busy, share)
            paths[n] = cut(path, 0, until)
        return Course(paths)

    def _busy(self, paths: list[Knots], robot: int) -> Floats:
        """When the robots with a lower index are at this robot's dock."""
        mission = self._mission
        earlier = [
            stop_times(mission.ground, paths[n], mission.robots[n].dock)
            for n, m in mission.shared_docks
            if m == robot
        ]
        return np.vstack([np.empty((0, 2)), *earlier])
