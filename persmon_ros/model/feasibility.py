"""Whether the mission's robots could drive given knots."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from persmon_ros.ground.interface import SLACK, Position
from persmon_ros.model.charge import charge_levels, level_at
from persmon_ros.model.mission import Mission
from persmon_ros.model.stop import overlap, stop_times
from persmon_ros.model.trajectory import Knots, position, reversals, unroll
from persmon_ros.wording import format_position


def driving_faults(mission: Mission, paths: Sequence[Knots]) -> Iterator[str]:
    """A sentence for each limit that the paths break."""
    for robot, knots in zip(mission.robots, paths):
        times, rests = knots[:, 0], reversals(knots)[1]
        if abs(times[0]) > SLACK or abs(knots[0, 1:] - robot.start).max() > SLACK:
            start = format_position(robot.start)
            yield f"{robot.name} does not begin at time 0 at its start, {start}"
        elif (np.diff(times) < 0).any():
            yield f"{robot.name} goes back in time"
        elif not mission.endless and times[-1] < mission.horizon - SLACK:
            yield f"{robot.name} ends at {times[-1]:g} s, before the horizon, {mission.horizon:g} s"
        elif fault := mission.ground.motion_fault(knots, robot):
            yield f"{robot.name} {fault}"
        elif (rests < robot.turn_time - SLACK).any():
            yield f"{robot.name} reverses after {rests.min():g} s, less than its turn_time"
    if mission.separation and (gap := closest_gap(mission, paths)) < mission.separation - SLACK:
        yield f"two robots come within {max(gap, 0):g} m, less than the separation"


def closest_gap(mission: Mission, paths: Sequence[Knots] | None = None) -> float:
    """The least gap between two robots on these paths, or else at their starts."""
    starts = [np.append(0.0, robot.start)[None] for robot in mission.robots]
    return mission.ground.closest_gap(paths or starts, mission.horizon)


def charge_faults(mission: Mission, paths: Sequence[Knots], period: float | None) -> Iterator[str]:
    """A sentence for each way in which the paths, whose last `period` repeats, fail a battery."""
    ground, end = mission.ground, max(float(path[-1, 0]) for path in paths)
    # A cycle that gains charge does so for ever, and one that fills the battery repeats exactly.
    until, stays = end + 2 * period if period else mission.horizon, {}
    for n, battery in mission.batteries.items():
        robot, knots = mission.robots[n], unroll(paths[n], period, 0, until)
        levels, stays[n] = (
            charge_levels(ground, battery, knots),
            stop_times(ground, knots, battery.dock),
        )
        if (low := np.flatnonzero(levels < battery.reserve - SLACK)).size:
            late = (battery.reserve - levels[low[0]]) * battery.endurance
            when = max(knots[low[0], 0] - late, 0)
            yield f"{robot.name} falls below its reserve after {when:.5g} s"
        elif period:
            first, last = (level_at(ground, battery, paths[n], t) for t in (end - period, end))
            if last < first - SLACK:
                yield f"{robot.name} ends each period with less charge than it began it with"
        elif (
            levels[-1] - drive_home(mission, n, position(knots[-1])) / battery.endurance
            < battery.reserve - SLACK
        ):
            yield f"{robot.name} has too little charge left at the horizon to get home"
    for n, m in mission.shared_docks:
        if overlap(stays[n], stays[m]) > 1e-3:
            yield f"{mission.robots[n].name} and {mission.robots[m].name} are at one dock at once"


def drive_home(mission: Mission, index: int, start: Position) -> float:
    """The seconds to a robot's dock, without those for turns."""
    robot = mission.robots[index]
    if (way := mission.ground.quickest_path(robot, start, robot.dock)) is None:
        return math.inf
    steps = np.diff(way, axis=0)
    return float(steps[steps[:, 1:].any(axis=1), 0].sum())
