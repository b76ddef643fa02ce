"""The moments at which a robot comes nearest a point: one for each pass."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats, nearest_on_segments
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import position

NOISE = 0.05  # metres, by which a distance must change to count
REST = 1.0  # seconds without coming nearer, after which a robot that is close has arrived
WAIT = 4.0  # the same farther off. This is longer than a turn, so it must be a planned wait
CLOSE = 0.25  # of the sensing range. A new pass must also approach by this much


class Visit(NamedTuple):
    point: str
    index: int  # type: ignore[assignment]
    robot: str
    time: float  # the mission's
    distance: float


@dataclass
class _Pass:
    """A robot's approach to a point until the visit is reported, and then its retreat."""

    nearest: float
    time: float
    last_approach: float  # when it last came nearer by more than noise
    approach_distance: float  # the distance then
    reported: bool = False
    farthest: float = 0.0  # since it was reported


class Passes:
    """Follows one robot. A pass ends when the robot draws away, loses sight, or rests."""

    def __init__(self, mission: Mission, robot: Robot) -> None:
        self._mission, self._robot = mission, robot
        self._passes: dict[int, _Pass] = {}  # by point, for those in range
        self._last: Floats | None = None
        self._patrolling = False

    def advance(self, knot: Floats, patrolling: bool = False) -> list[Visit]:
        """The visits that were completed on the way to this knot."""
        self._patrolling = patrolling
        if np.isnan(knot).any():
            self._last = None
            return []
        mission, reach = self._mission, self._robot.sensing_range
        last, self._last = knot if self._last is None else self._last, knot
        points = mission.points.positions
        offsets, step = mission.ground.offsets(points, position(knot)), knot[1:] - last[1:]
        distances = np.linalg.norm(offsets, axis=1)
        near = np.union1d(
            np.flatnonzero(distances < reach + np.linalg.norm(step)), list(self._passes)
        ).astype(int)
        shares, least = nearest_on_segments(offsets[near], -step[None], 0 * step[None])
        visits = []
        for index, share, closest in zip(
            near.tolist(), shares[:, 0].tolist(), least[:, 0].tolist()
        ):
            offset = offsets[index] + (1 - share) * step
            seen = closest < reach and mission.ground.in_sight(points, mission.reach, index, offset)
            time, now = float(last[0] + share * (knot[0] - last[0])), float(distances[index])
            if current := self._follow(
                index, closest if seen else np.inf, time, now, float(knot[0])
            ):
                name = mission.points.names[index]
                visits.append(Visit(name, index, self._robot.name, current.time, current.nearest))
            if now > reach + NOISE:
                self._passes.pop(index, None)
        return sorted(visits, key=lambda visit: visit.time)

    def _follow(
        self, index: int, seen: float, time: float, distance: float, now: float
    ) -> _Pass | None:
        """Return the pass if it has just ended. `seen` is the least distance, at `time`."""
        current, close = self._passes.get(index), CLOSE * self._robot.sensing_range
        if current and current.reported:
            current.farthest = max(current.farthest, distance)
            if seen >= current.farthest - max(close, 2 * NOISE):
                return None
        if not current or current.reported:
            if seen == np.inf:
                return None
            current = self._passes[index] = _Pass(seen, time, now, seen)
        if seen < current.nearest:
            current.nearest, current.time = seen, time
        if seen < current.approach_distance - NOISE:
            current.last_approach, current.approach_distance = now, seen
        if (
            current.nearest > close and not self._patrolling
        ):  # without our planner, a far rest may be a hold-up
            current.last_approach = now
        arrived = now - current.last_approach >= (REST if current.nearest <= close else WAIT)
        current.reported = arrived or seen == np.inf or distance > current.nearest + NOISE
        current.farthest = distance
        return current if current.reported else None
