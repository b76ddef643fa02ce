"""What the plots of all grounds share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.plan import Plan
from persmon_ros.views.palette import INK, MUTED, NEGLECT, ROBOTS, RULE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.colors import Colormap

DASHED = 0, (4, 4)


def cost_title(plan: Plan) -> str:
    cost = f"J = {plan.cost:.5g}" if math.isfinite(plan.cost) else "J grows without bound"
    if plan.period is not None:
        return f"{cost} on a cycle of {plan.period:,.5g} s"
    return f"{cost} over {plan.course.end:,.6g} s"


def style_axes(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(title, loc="left", color=INK, fontsize=12, fontweight="bold", pad=10)
    axes.set_xlabel(x_label, color=MUTED)
    axes.set_ylabel(y_label, color=MUTED)
    axes.tick_params(color=RULE, labelcolor=MUTED, labelsize=9)
    for side, spine in axes.spines.items():
        spine.set(color=RULE, visible=side in ("left", "bottom"))


def style_bar(bar: Colorbar, label: str) -> None:
    bar.set_label(label, color=MUTED)
    bar.ax.tick_params(colors=MUTED, length=0, labelsize=9)
    for spine in bar.ax.spines.values():
        spine.set_visible(False)


def neglect_colormap() -> Colormap:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("neglect", NEGLECT)


def colour_limit(levels: Floats, quantile: float) -> float:
    """The top of a colour scale, capped so that one abandoned point does not wash out the rest."""
    peak = float(levels.max())
    return min(peak, 1.5 * float(np.quantile(levels, quantile))) or peak or 1.0


def add_legend(axes: Axes, **layout: float) -> None:
    """Put a legend above the top right corner."""
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, labelcolor=MUTED,
        borderaxespad=0.1, **layout,
    )  # fmt: skip


def add_robot_legend(axes: Axes, robots: int) -> None:
    """Name the robots of a team, if each has its own colour."""
    if 1 < robots <= len(ROBOTS):
        add_legend(axes, ncol=3, handlelength=1.2, columnspacing=1.2)
