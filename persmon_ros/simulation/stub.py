"""The stub simulator's world, which holds a body for each of the mission's robots."""

import math
import random
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from persmon_ros.driving.command import Command
from persmon_ros.driving.scan import Scan
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Position
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import Sample
from persmon_ros.planning.controllers import STATE_PERIOD
from persmon_ros.simulation.differential_base import DifferentialBase, Flaws
from persmon_ros.simulation.stub_batteries import StubBatteries

DRIVES = ("auto", "rail", "differential")
_REST_SPEED = 0.02  # m/s, below which a robot counts as resting


class StubBody(Protocol):
    """One simulated robot."""

    robot: Robot
    position: Position
    velocity: Command

    @property
    def pose(self) -> Pose: ...

    def odometry(self, stamp: float) -> Sample: ...


class StubWorld:
    """Simulates the mission's robots. Each kind of ground has a subclass.

    As on a TurtleBot3, a robot follows its last command until it gets another.
    """

    def __init__(
        self, mission: Mission, drive: str = "auto", flaws: Flaws | None = None, seed: int = 0
    ) -> None:
        self.mission, ground, flaws = mission, mission.ground, flaws or Flaws()
        self.posts: Floats = np.empty((0, 3))  # x, y and radius of each unmapped obstacle
        wheeled = ground.drivable and not ground.has_height
        if drive == "differential" and not wheeled:
            why = (
                "a site in 3-D needs a drone"
                if ground.drivable
                else "a closed route needs waypoints to be steered along"
            )
            raise InputError(f"{mission.source}: {why}.")
        self.bodies: list[StubBody] = []
        for robot in mission.robots:
            unsteered = not wheeled or (robot.ideal and flaws == Flaws())
            if drive == "rail" or (drive == "auto" and unsteered):
                self.bodies.append(self._holonomic_body(robot))
            else:
                self.bodies.append(
                    DifferentialBase(ground, robot, flaws, random.Random(f"{seed} {robot.name}"))
                )
        longest = 0.05 if any(isinstance(body, DifferentialBase) for body in self.bodies) else 0.1
        fine = min(longest, max(0.005, mission.crossing_time / 30))
        self.step_seconds = STATE_PERIOD / math.ceil(STATE_PERIOD / fine - 1e-9)
        self.batteries = StubBatteries(mission)
        self._awaiting_command = True  # until the first command, no drift moves a robot

    def step(self, commands: Sequence[Command], seconds: float) -> None:
        self._awaiting_command = self._awaiting_command and not any(
            any(command) for command in commands
        )
        before = [body.position for body in self.bodies]
        for index, command in enumerate(() if self._awaiting_command else commands):
            obeyed = all(map(math.isfinite, command)) and not self.batteries.is_flat(index)
            self._move(index, command if obeyed else Command(), seconds)
        if self.batteries.levels:
            after, distance = [body.position for body in self.bodies], self.mission.ground.distance
            moving = [distance(*pair) > _REST_SPEED * seconds for pair in zip(before, after)]
            self.batteries.step(after, moving, seconds)

    def scan(self, index: int, stamp: float) -> Scan | None:
        """A robot's lidar scan, or None in a world without lidars."""

    def _holonomic_body(self, robot: Robot) -> StubBody:
        """A body that moves as commanded without being steered."""
        raise NotImplementedError

    def _move(self, index: int, command: Command, seconds: float) -> None:
        raise NotImplementedError
