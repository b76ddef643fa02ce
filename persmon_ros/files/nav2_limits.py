"""Reading the limits of motion from the parameters of Nav2's controllers and velocity smoother."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from persmon_ros.files.ros_parameters import Parameters
from persmon_ros.files.value import Value


class MotionLimits(NamedTuple):
    speed: float = math.inf
    accel: float = math.inf
    turn_rate: float = math.inf
    reverse_speed: float = math.inf


# Each plugin's parameters, by the field that they limit.
_KEYS = {
    "MPPIController": {"speed": "vx_max", "accel": "ax_max ax_min", "turn_rate": "wz_max"},
    "DWBLocalPlanner": {
        "speed": "max_vel_x max_speed_xy",
        "accel": "acc_lim_x decel_lim_x",
        "turn_rate": "max_vel_theta",
    },
    "RegulatedPurePursuitController": {
        "speed": "desired_linear_vel max_linear_vel",
        "accel": "max_linear_accel max_linear_decel",
        "turn_rate": "rotate_to_heading_angular_vel max_angular_vel",
    },
    "GracefulController": {"speed": "v_linear_max", "turn_rate": "v_angular_max"},
    "RotationShimController": {"turn_rate": "rotate_to_heading_angular_vel"},
}
# Nav2's defaults, for a field of which the file gives no parameter.
_DEFAULTS = {
    "MPPIController": MotionLimits(0.5, 3.0, 1.9, 0.35),
    "DWBLocalPlanner": MotionLimits(reverse_speed=0),
    "RegulatedPurePursuitController": MotionLimits(0.5, turn_rate=1.8, reverse_speed=0),
    "GracefulController": MotionLimits(0.5, turn_rate=1.0, reverse_speed=0),
    "RotationShimController": MotionLimits(turn_rate=1.8, reverse_speed=0),
}
_LEAST_SPEED = {"MPPIController": "vx_min", "DWBLocalPlanner": "min_vel_x"}
_MAY_REVERSE = {
    "RegulatedPurePursuitController": "allow_reversing",
    "GracefulController": "allow_backward",
}
_SMOOTHER_DEFAULTS = {
    "max_velocity": (0.5, 2.5),
    "min_velocity": (-0.5, -2.5),
    "max_accel": (2.5, 3.2),
    "max_decel": (-2.5, -3.2),
}


def strictest(limits: Iterable[MotionLimits]) -> MotionLimits:
    return MotionLimits(*map(min, zip(MotionLimits(), *limits)))


def controller_limits(server: Parameters, name: str) -> MotionLimits:
    """The limits of the controller server's plugin `name`, and of any controller that it wraps."""
    own = {k.removeprefix(f"{name}."): v for k, v in server.items() if k.startswith(f"{name}.")}
    limits = _plugin_limits(own, own.get("plugin"))
    if "primary_controller" in own:
        return strictest([limits, _plugin_limits(own, own["primary_controller"])])
    if "primary_controller.plugin" in own:  # after Kilted, it has a namespace of its own
        return strictest([limits, controller_limits(own, "primary_controller")])
    return limits


def smoother_limits(smoother: Parameters) -> MotionLimits:
    top, least, accel, decel = (
        _linear_and_angular(smoother[key]) if key in smoother else default
        for key, default in _SMOOTHER_DEFAULTS.items()
    )
    if top[0] <= 0:
        smoother["max_velocity"].fail("allows no forward speed. Raise its first number")
    return MotionLimits(
        top[0], _least([accel[0], decel[0]]), _least([top[1], least[1]]), max(-least[0], 0)
    )


def _plugin_limits(own: Parameters, plugin: Value | None) -> MotionLimits:
    """A plugin that is not Nav2's own is read by the names that Nav2's plugins use."""
    kind = re.split("::|/", plugin.text())[-1] if plugin else ""
    kinds, found = [kind] if kind in _KEYS else list(_KEYS), {}
    for field in "speed", "accel", "turn_rate":
        keys = [key for each in kinds for key in _KEYS[each].get(field, "").split() if key in own]
        if "max_speed_xy" in keys and own["max_speed_xy"].number() <= 0:  # which turns it off
            keys.remove("max_speed_xy")
        if keys:
            read = Value.positive if field == "speed" else Value.number
            found[field] = _least(read(own[key]) for key in keys)
    for each in kinds:
        if least := own.get(_LEAST_SPEED.get(each, "")):
            found["reverse_speed"] = max(-least.number(), 0)
        if allowed := own.get(_MAY_REVERSE.get(each, "")):
            found["reverse_speed"] = math.inf if allowed.flag() else 0
    if plugin and kind not in _KEYS and "speed" not in found:
        plugin.warn(f"the limits of {kind} are unknown. Give them in the mission or a profile")
    if "motion_model" in own and "ackermann" in own["motion_model"].text().lower():
        own["motion_model"].warn("is for a car-like robot, but plans turn on the spot")
    return _DEFAULTS.get(kind, MotionLimits())._replace(**found)


def _linear_and_angular(value: Value) -> tuple[float, float]:
    """The numbers for x and for yaw, from a list for three or six degrees of freedom."""
    if len(cells := value.items()) not in (3, 6):
        value.fail(f"must be [x, y, yaw], but has {len(cells)} numbers")
    return cells[0].number(), cells[-1].number()


def _least(numbers: Iterable[float]) -> float:
    """The least magnitude. Zero stands for a limit that is not set."""
    return min((abs(number) for number in numbers if number), default=math.inf)
