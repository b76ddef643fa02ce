"""The registry of controllers. A new controller is a file and a line in `_REGISTRY`.

A controller's module is imported on first use, so that `--help` can list the names without NumPy.
"""

from __future__ import annotations

import math
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from persmon_ros.errors import InputError
from persmon_ros.files.text import suggest

if TYPE_CHECKING:
    from persmon_ros.model.mission import Mission
    from persmon_ros.planning.interface import Controller

STATE_PERIOD = 0.2  # seconds between the monitor's states, and so between chances to decide


class _Entry(NamedTuple):
    module: str  # within `planning`
    factory: str
    online: bool  # the factory takes a mission, a window and a step, and otherwise takes nothing


_REGISTRY = {
    "plan": _Entry("controllers.offline", "Offline", online=False),
    "receding": _Entry("controllers.by_ground", "receding", online=True),
    "myopic": _Entry("paper.myopic", "Myopic", online=True),
    "sweep": _Entry("controllers.sweep", "Sweep", online=False),
}
CONTROLLERS = tuple(_REGISTRY)


def make_controller(
    name: str, mission: Mission, window: float | None = None, step: float | None = None
) -> Controller:
    if name not in _REGISTRY:
        raise InputError(f"controller: {name!r} is unknown. {suggest(name, CONTROLLERS)}")
    entry = _REGISTRY[name]
    factory = getattr(import_module(f"persmon_ros.planning.{entry.module}"), entry.factory)
    controller: Controller = factory(mission, window, step) if entry.online else factory()
    if not entry.online:
        if window or step:
            online = " and ".join(key for key, other in _REGISTRY.items() if other.online)
            raise InputError(f"window and step: are for {online}, and not for {name}.")
        return controller
    if not step and controller.step > STATE_PERIOD:
        controller.step = STATE_PERIOD * math.floor(controller.step / STATE_PERIOD + 1e-9)
    if controller.step > controller.window + 1e-9:
        raise InputError(f"step: must be at most the window, {controller.window:g} s.")
    if controller.window > 1000 * (mission.sweep_time + mission.crossing_time):
        raise InputError("window: must be at most 1,000 sweeps. Shorten it.")
    return controller
