"""The stub on a site. Walls, posts and team-mates stop a robot, and its lidar sees them."""

import math
from functools import cached_property

import numpy as np

from persmon_ros.driving.command import Command
from persmon_ros.driving.scan import Scan
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.grid import Grid
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample
from persmon_ros.simulation.differential_base import DifferentialBase
from persmon_ros.simulation.site.walls import solid_walls
from persmon_ros.simulation.stub import StubWorld
from persmon_ros.simulation.stub_frames import STUB_RAIL, traits_of

RANGE = 4.0  # the lidar's range in metres
HULL = 0.6  # the share of a robot's radius that collides. The rest may graze a wall
_ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)


class FreePoint:
    """A holonomic body that always faces along x."""

    def __init__(self, robot: Robot, frame: str) -> None:
        self.robot, self.position, self.velocity, self._frame = robot, robot.start, Command(), frame

    @property
    def pose(self) -> Pose:
        return Pose(*self.position[:2])

    def odometry(self, stamp: float) -> Sample:
        traits, height = traits_of(STUB_RAIL), sum(self.position[2:])
        return Sample(stamp, self.pose, self._frame, STUB_RAIL, traits, height)


class SiteWorld(StubWorld):
    def scan(self, index: int, stamp: float) -> Scan:
        body = self.bodies[index]
        headings = body.pose.yaw + _ANGLES
        rays, here = np.column_stack([np.cos(headings), np.sin(headings)]), np.array(body.pose[:2])
        ranges = np.full(len(rays), math.inf)
        if walls := self._walls:
            steps = np.arange(0, RANGE, min(0.04, walls.resolution / 2))
            hits = walls.blocks(here + rays[:, None] * steps[:, None])
            ranges = np.where(hits.any(axis=1), steps[hits.argmax(axis=1)], ranges)
        for x, y, radius in self._round_obstacles(index).tolist():
            along, aside = rays @ ((x, y) - here), rays @ (here[1] - y, x - here[0])
            hit = (along > 0) & (abs(aside) < radius)
            ranges[hit] = np.minimum(ranges[hit], along[hit] - np.sqrt(radius**2 - aside[hit] ** 2))
        ranges[ranges > RANGE] = math.inf
        return Scan(
            stamp, _ANGLES, ranges.clip(0.02), 0.02, RANGE, body.odometry(stamp).child_frame
        )

    @cached_property
    def _walls(self) -> Grid | None:
        return solid_walls(self.mission)

    def _holonomic_body(self, robot: Robot) -> FreePoint:
        return FreePoint(robot, self.mission.ground.frame)

    def _move(self, index: int, command: Command, seconds: float) -> None:
        body = self.bodies[index]
        if isinstance(body, DifferentialBase):
            return body.roll(
                command,
                seconds,
                lambda metres: self._fits(index, body.pose.compose(Pose(metres))[:2]),
            )
        velocity = np.array([command.linear, command.lateral, command.vertical])
        velocity[len(body.position) :] = 0
        velocity *= min(1.0, body.robot.max_speed / max(float(np.linalg.norm(velocity)), 1e-12))
        place = tuple(np.add(body.position, velocity[: len(body.position)] * seconds).tolist())
        if self._fits(index, place):
            x, y, z = velocity.tolist()
            body.position, body.velocity = place, Command(x, 0.0, y, z)
        else:
            body.velocity = Command()
        return None

    def _fits(self, index: int, place: tuple[float, ...]) -> bool:
        """Whether the robot would be clear of obstacles there, or at least overlap them no more."""
        clearance = self._clearance(index, place)
        return clearance > 0 or clearance >= self._clearance(index, self.bodies[index].position)

    def _clearance(self, index: int, place: tuple[float, ...]) -> float:
        """The distance from the robot's hull at this place to the nearest obstacle."""
        hull, here = HULL * self.bodies[index].robot.radius, np.array(place[:2])
        obstacles = self._round_obstacles(index)
        clearance = (np.linalg.norm(obstacles[:, :2] - here, axis=1) - obstacles[:, 2]).min(
            initial=math.inf
        )
        if walls := self._walls:
            window = walls.window(here, hull)
            rows, columns = np.nonzero(walls.blocked[window])
            centres = walls.centres(rows + window[0].start, columns + window[1].start)
            clearance = min(clearance, np.linalg.norm(centres - here, axis=1).min(initial=math.inf))
        return float(clearance - hull)

    def _round_obstacles(self, index: int) -> Floats:
        """Rows of x, y and radius: the posts and, given a separation, team-mates at this height."""
        if not self.mission.separation:
            return self.posts
        own = self.bodies[index]
        mates = [
            (*body.position[:2], min(HULL * body.robot.radius, self.mission.separation / 4))
            for body in self.bodies
            if body is not own
            and math.dist(body.position[2:], own.position[2:]) < body.robot.radius
        ]
        return np.vstack([self.posts, *mates])
