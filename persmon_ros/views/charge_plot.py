"""The batteries' levels along a plan, as a strip under the plan's plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

from persmon_ros.model.charge import charge_curve
from persmon_ros.model.plan import Plan
from persmon_ros.views.palette import MUTED, RULE, robot_colour
from persmon_ros.views.style import DASHED, style_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_charge(axes: Axes, plan: Plan, end: float) -> None:
    mission, paths = plan.mission, plan.course.between(0, end)
    for n, battery in mission.batteries.items():
        times, levels = charge_curve(mission.ground, battery, paths[n]).T
        axes.plot(times, 100 * levels, color=robot_colour(n), linewidth=1.4)
        axes.axhline(100 * battery.reserve, color=MUTED, linewidth=0.8, linestyle=DASHED)
    axes.set(xlim=(0, end), ylim=(0, 104), yticks=[0, 50, 100])
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    style_axes(axes, "Charge, and the reserve", "time (s)", "%")
