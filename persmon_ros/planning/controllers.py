"""The controllers by name."""

import math

from persmon_ros.errors import InputError
from persmon_ros.files.text import suggest
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.planning.by_ground import methods_for, sweep
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller
from persmon_ros.planning.offline import best_plan

CONTROLLERS = ("plan", "receding", "myopic", "sweep")
STATE_PERIOD = 0.2  # seconds between the monitor's states, and so between chances to decide


class Offline:
    """`plan`: the search, over all that is left of the mission."""

    window, step, foresees, adapts = math.inf, math.inf, True, True
    efforts: tuple[float, ...] = (0.002, 0.03, 0.3, 1.0)

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        return best_plan(mission, effort, warm=warm).course


class Sweep:
    """`sweep`: the baseline."""

    window, step, foresees, adapts = math.inf, math.inf, True, False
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
    controller = methods_for(mission).online[name](mission, window, step)
    if not step and controller.step > STATE_PERIOD:
        controller.step = STATE_PERIOD * math.floor(controller.step / STATE_PERIOD + 1e-9)
    if controller.step > controller.window + 1e-9:
        raise InputError(f"step: must be at most the window, {controller.window:g} s.")
    if controller.window > 1000 * (mission.sweep_time + mission.crossing_time):
        raise InputError("window: must be at most 1,000 sweeps. Shorten it.")
    return controller
