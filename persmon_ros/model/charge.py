"""A battery's level along a trajectory."""

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Ground
from persmon_ros.model._charge import levels_along
from persmon_ros.model.battery import Battery
from persmon_ros.model.stop import legs_resting_at
from persmon_ros.model.trajectory import Knots, cut


def charge_levels(ground: Ground, battery: Battery, knots: Knots) -> Floats:
    """The level at each knot. A level below 0 says how much charge is lacking."""
    charging = legs_resting_at(ground, knots, battery.dock)
    seconds = np.diff(knots[:, 0]).astype(float)
    return levels_along(
        battery.level, seconds, charging.view(np.uint8), battery.endurance, battery.charge_time
    )


def level_at(ground: Ground, battery: Battery, knots: Knots, time: float) -> float:
    return float(charge_levels(ground, battery, cut(knots, 0, time))[-1])


def charge_curve(ground: Ground, battery: Battery, knots: Knots) -> Floats:
    """Rows of a time and a level, between which the level is linear."""
    times, levels = knots[:, 0], charge_levels(ground, battery, knots)
    full = times[:-1] + (1 - levels[:-1]) * battery.charge_time
    fills = legs_resting_at(ground, knots, battery.dock) & (times[:-1] < full) & (full < times[1:])
    corners = np.column_stack([full[fills], np.ones(fills.sum())])
    return np.insert(np.column_stack([times, levels]), np.flatnonzero(fills) + 1, corners, axis=0)
