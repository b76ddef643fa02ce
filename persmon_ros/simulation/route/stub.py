"""The stub on a route, where robots cannot pass each other."""

import math
from collections.abc import Sequence

from persmon_ros.driving.command import Command
from persmon_ros.geometry import Pose, clip
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample
from persmon_ros.simulation.differential_base import DifferentialBase
from persmon_ros.simulation.stub import StubWorld
from persmon_ros.simulation.stub_frames import STUB_RAIL, traits_of

Span = tuple[float, float]


class Rail:
    """A point on the route that moves as commanded, within its zone's speed and its turn time."""

    def __init__(self, mission: Mission, robot: Robot) -> None:
        self.route, self.robot, self.position = mission.route, robot, robot.start
        self.velocity = Command()
        self._direction, self._rested = 0, 0.0

    @property
    def pose(self) -> Pose:
        return self.route.pose_at(self.position)

    def odometry(self, stamp: float) -> Sample:
        return Sample(stamp, self.pose, self.route.frame, STUB_RAIL, traits_of(STUB_RAIL))

    def step(self, command: Command, seconds: float, span: Span) -> None:
        """Move for `seconds`, zone by zone, without leaving `span`."""
        position, remaining = self.position, seconds
        while remaining > 0:
            zone = self.route.zone_at(position, command.linear or 1)
            speed = zone.drift + clip(command.linear, zone.speed * self.robot.max_speed)
            edge = zone.end if speed > 0 else zone.start
            taken = (edge - position) / speed if abs(speed) > 1e-9 else math.inf
            taken = taken if 1e-9 < taken < remaining else remaining
            position, remaining = position + speed * taken, remaining - taken
        span = self.route.span(span)
        moved = min(max(position, span[0]), span[1]) - self.position
        too_soon = moved * self._direction < 0 and self._rested < self.robot.turn_time - 1e-6
        if abs(moved) < 1e-9 or too_soon:
            moved, self._rested = 0.0, self._rested + seconds
        else:
            self._direction, self._rested = (1 if moved > 0 else -1), 0.0
        self.position += moved
        self.velocity = Command(moved / seconds)


def room_between(mission: Mission, positions: Sequence[float], index: int) -> Span:
    """The interval in which a robot can move while keeping the separation from its neighbours."""
    order = mission.order
    if not mission.separation or len(order) == 1:
        return -math.inf, math.inf
    line = [positions[n] for n in order]
    lap = mission.route.length if mission.route.closed else math.inf
    line, rank = [line[-1] - lap, *line, line[0] + lap], order.index(index) + 1
    here = line[rank]
    low, high = line[rank - 1] + mission.separation, line[rank + 1] - mission.separation
    return min(here, low), max(here, high)


class RouteWorld(StubWorld):
    def _holonomic_body(self, robot: Robot) -> Rail:
        return Rail(self.mission, robot)

    def _move(self, index: int, command: Command, seconds: float) -> None:
        body, route = self.bodies[index], self.mission.route
        low, high = span = room_between(self.mission, [own.position for own in self.bodies], index)
        if isinstance(body, Rail):
            return body.step(command, seconds, span)
        assert isinstance(body, DifferentialBase)
        zone, angle = route.zone_at(body.position), route.pose_at(body.position).yaw - body.pose.yaw
        drift = Pose(*(zone.drift * seconds * axis(angle) for axis in (math.cos, math.sin)))

        def is_free(metres: float) -> bool:
            return bool(low <= body.position + metres * math.cos(angle) <= high)

        return body.roll(command, seconds, is_free, zone.speed, drift)
