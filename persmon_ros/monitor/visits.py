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
WAIT = 4.0  # the same for one that is farther off: longer than a turn, so its plan has it wait
CLOSE = 0.25  # of the sensing range. A pass also has to come in by so much


class Visit(NamedTuple):
    point: str
    index: int  # type: ignore[assignment]
    robot: str
    time: float  # the mission's
    distance: float


@dataclass
class _Pass:
    """An approach until its visit is told, and then the retreat."""

    nearest: float
    time: float
    gained: float  # when it last came nearer by more than noise
    mark: float  # the distance then
    told: bool = False
    farthest: float = 0.0  # since it was told


class Passes:
    """Follows one robot. A pass ends as it draws away, loses sight of the point, or rests at it."""

    def __init__(self, mission: Mission, robot: Robot) -> None:
        self._mission, self._robot = mission, robot
        self._passes: dict[int, _Pass] = {}  # by point, for those in range
        self._last: Floats | None = None
        self._patrolling = False

    def advance(self, knot: Floats, patrolling: bool = False) -> list[Visit]:
        """The visits that the way to this knot has completed, with or without our planner."""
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
            if own := self._follow(index, closest if seen else np.inf, time, now, float(knot[0])):
                name = mission.points.names[index]
                visits.append(Visit(name, index, self._robot.name, own.time, own.nearest))
            if now > reach + NOISE:
                self._passes.pop(index, None)
        return sorted(visits, key=lambda visit: visit.time)

    def _follow(
        self, index: int, seen: float, time: float, distance: float, now: float
    ) -> _Pass | None:
        """The pass, if it has just ended. The point was `seen` from so near, at `time`."""
        own, close = self._passes.get(index), CLOSE * self._robot.sensing_range
        if own and own.told:
            own.farthest = max(own.farthest, distance)
            if seen >= own.farthest - max(close, 2 * NOISE):
                return None
        if not own or own.told:
            if seen == np.inf:
                return None
            own = self._passes[index] = _Pass(seen, time, now, seen)
        if seen < own.nearest:
            own.nearest, own.time = seen, time
        if seen < own.mark - NOISE:
            own.gained, own.mark = now, seen
        if own.nearest > close and not self._patrolling:  # it may only be held up on its way in
            own.gained = now
        arrived = now - own.gained >= (REST if own.nearest <= close else WAIT)
        own.told = arrived or seen == np.inf or distance > own.nearest + NOISE
        own.farthest = distance
        return own if own.told else None
