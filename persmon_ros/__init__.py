"""Optimal patrol: plan the motion that keeps uncertainty on a route or a site lowest.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from persmon_ros.errors import InfeasibleError, InputError, PersmonError

if TYPE_CHECKING:
    from persmon_ros.model.mission import Mission
    from persmon_ros.model.mission_file import load_mission
    from persmon_ros.model.plan import Plan
    from persmon_ros.model.plan_file import load_plan, save_plan
    from persmon_ros.planning.offline import plan

__all__ = [
    "InfeasibleError",
    "InputError",
    "Mission",
    "PersmonError",
    "Plan",
    "load_mission",
    "load_plan",
    "plan",
    "save_plan",
]

# Imported on first use, so that `persmon --help` does not wait for NumPy.
_HOMES = {
    "Mission": "model.mission",
    "Plan": "model.plan",
    "load_mission": "model.mission_file",
    "load_plan": "model.plan_file",
    "plan": "planning.offline",
    "save_plan": "model.plan_file",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
