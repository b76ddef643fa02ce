"""The stub simulator's world, which holds a body for each of the mission's robots."""

import math
import random
from collections.abc import Sequence

from persmon_ros.driving.situation import Command
from persmon_ros.errors import InputError
from persmon_ros.model.mission import Mission
from persmon_ros.planning.controllers import STATE_PERIOD
from persmon_ros.simulation.differential_base import DifferentialBase, Flaws
from persmon_ros.simulation.route_rail import Rail, room_between

DRIVES = ("auto", "rail", "differential")


class StubWorld:
    """The mission's robots. Like TurtleBot3, each keeps its last command for ever."""

    def __init__(
        self, mission: Mission, drive: str = "auto", flaws: Flaws | None = None, seed: int = 0
    ) -> None:
        self.mission, ground, flaws = mission, mission.driven, flaws or Flaws()
        shapeless = not ground.drivable
        if drive == "differential" and shapeless:
            raise InputError(
                f"{mission.source}: a closed route needs waypoints to be steered along."
            )
        self.bodies: list[Rail | DifferentialBase] = []
        for robot in mission.robots:
            simple = shapeless or (robot.ideal and flaws == Flaws())
            if drive == "rail" or (drive == "auto" and simple):
                self.bodies.append(Rail(mission, robot))
            else:
                self.bodies.append(
                    DifferentialBase(ground, robot, flaws, random.Random(f"{seed} {robot.name}"))
                )
        longest = 0.1 if all(isinstance(body, Rail) for body in self.bodies) else 0.05
        fine = min(longest, max(0.005, mission.crossing_time / 30))
        self.step_seconds = STATE_PERIOD / math.ceil(STATE_PERIOD / fine - 1e-9)
        self._moored = True  # until the first command, so that no current takes a robot away

    def step(self, commands: Sequence[Command], seconds: float) -> None:
        self._moored = self._moored and not any(any(command) for command in commands)
        for index, (body, command) in enumerate(zip(self.bodies, commands)):
            if not self._moored:
                body.step(
                    command if all(map(math.isfinite, command)) else Command(),
                    seconds,
                    room_between(self.mission, [own.position for own in self.bodies], index),
                )
