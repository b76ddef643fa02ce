"""Whether each robot can drive its knots. What a whole plan must satisfy is in `constraints/`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from persmon_ros.ground.interface import SLACK
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Knots, reversals
from persmon_ros.wording import format_position


def driving_faults(mission: Mission, paths: Sequence[Knots]) -> Iterator[str]:
    """A sentence for each robot that cannot drive its path."""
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


def closest_gap(mission: Mission, paths: Sequence[Knots] | None = None) -> float:
    """The least gap between two robots on these paths or, without paths, at their starts."""
    starts = [np.append(0.0, robot.start)[None] for robot in mission.robots]
    return mission.ground.closest_gap(paths or starts, mission.horizon)


def driving_time(path: Knots | None) -> float:
    """The seconds in motion along a path, not counting turns. Infinite if there is no path."""
    if path is None:
        return math.inf
    steps = np.diff(path, axis=0)
    return float(steps[steps[:, 1:].any(axis=1), 0].sum())
