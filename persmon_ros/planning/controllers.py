"""The controllers by name: each turns what is left of a mission into a course."""

from __future__ import annotations

import math
from typing import Protocol

from persmon_ros.errors import InputError
from persmon_ros.files.text import suggest
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.planning.myopic import Myopic
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.receding import Receding
from persmon_ros.planning.search import Effort
from persmon_ros.planning.sweep import sweep

CONTROLLERS = ("plan", "receding", "myopic", "sweep")
PERIOD = 0.2  # seconds between the monitor's states, and so between chances to decide


class Controller(Protocol):
    step: float  # seconds between decisions
    foresees: bool  # it is told of events beforehand
    adapts: bool  # a new decision helps when growth changes or a robot falls behind
    efforts: tuple[float, ...]  # to try in turn, when the clock does not wait

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        """`warm` is what is left of the last decision."""


class Offline:
    step, foresees, adapts = math.inf, True, True
    efforts: tuple[float, ...] = (0.002, 0.03, 0.3, 1.0)

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        return best_plan(mission, effort, warm=warm).course


class Sweep:
    step, foresees, adapts = math.inf, True, False
    efforts: tuple[float, ...] = (1.0,)

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        return sweep(mission)


def make_controller(
    name: str, mission: Mission, window: float | None = None, step: float | None = None
) -> Controller:
    if name not in CONTROLLERS:
        raise InputError(f"controller: {name!r} is unknown. {suggest(name, CONTROLLERS)}")
    if name in ("plan", "sweep"):
        if window or step:
            raise InputError(f"window and step: are for receding and myopic, and not for {name}.")
        return Offline() if name == "plan" else Sweep()
    controller = (Receding if name == "receding" else Myopic)(mission, window, step)
    if not step and controller.step > PERIOD:
        controller.step = PERIOD * math.floor(controller.step / PERIOD + 1e-9)
    if controller.step > controller.window + 1e-9:
        raise InputError(f"step: must be at most the window, {controller.window:g} s.")
    if controller.window > 1000 * (mission.sweep_time + mission.crossing_time):
        raise InputError("window: must be at most 1,000 sweeps of the route. Shorten it.")
    return controller
