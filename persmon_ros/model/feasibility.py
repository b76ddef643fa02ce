"""Whether the mission's robots could drive given knots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from persmon_ros.model.mission import Mission, Robot
from persmon_ros.model.route import Route
from persmon_ros.model.trajectory import Knots, reversals

SLACK = 1e-6


def driving_faults(mission: Mission, paths: Sequence[Knots]) -> Iterator[str]:
    for robot, knots in zip(mission.robots, paths):
        times, positions = knots.T
        rests = reversals(knots)[1]
        if abs(times[0]) > SLACK or abs(positions[0] - robot.start) > SLACK:
            yield f"{robot.name} does not begin at time 0 at its start, {robot.start:g}"
        elif (np.diff(times) < 0).any():
            yield f"{robot.name} goes back in time"
        elif not mission.endless and times[-1] < mission.horizon - SLACK:
            yield f"{robot.name} ends at {times[-1]:g} s, before the horizon, {mission.horizon:g} s"
        elif not mission.route.closed and (
            positions.min() < -SLACK or positions.max() > mission.route.length + SLACK
        ):
            yield f"{robot.name} leaves the route"
        elif (when := _speeding(mission.route, robot, knots)) is not None:
            yield f"{robot.name} is too fast at {when:g} s"
        elif (rests < robot.turn_time - SLACK).any():
            yield f"{robot.name} reverses after {rests.min():g} s, less than its turn_time"
    if mission.separation and (gap := closest_gap(mission, paths)) < mission.separation - SLACK:
        yield f"two robots come within {max(gap, 0):g} m, less than the separation"


def closest_gap(mission: Mission, paths: Sequence[Knots]) -> float:
    """The least gap between neighbours, which is negative if one overtakes another."""
    times = np.unique(np.concatenate([knots[:, 0] for knots in paths]).clip(0, mission.horizon))
    line = [np.interp(times, paths[n][:, 0], paths[n][:, 1]) for n in mission.order]
    if mission.route.closed and len(line) > 1:
        line.append(line[0] + mission.route.length)
    return float(np.diff(line, axis=0).min(initial=np.inf))


def _speeding(route: Route, robot: Robot, knots: Knots) -> float | None:
    for (t0, s0), (t1, s1) in zip(knots[:-1].tolist(), knots[1:].tolist()):
        low, high = min(s0, s1), min(max(s0, s1), min(s0, s1) + route.length)
        while low + SLACK < high:
            zone = route.zone_at(low + SLACK)
            limit = zone.speed * robot.max_speed * (t1 - t0)
            if abs(s1 - s0 - zone.drift * (t1 - t0)) > limit + SLACK:
                return float(t0)
            low = max(zone.end, low + SLACK, float(np.nextafter(low, np.inf)))
    return None
