"""What the plots of all grounds share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from persmon_ros.model.plan import Plan
from persmon_ros.views.palette import INK, MUTED, RULE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar


def cost_title(plan: Plan) -> str:
    cost = f"J = {plan.cost:.5g}" if math.isfinite(plan.cost) else "J grows without bound"
    if plan.period is not None:
        return f"{cost} on a cycle of {plan.period:,.5g} s"
    return f"{cost} over {plan.course.end:,.6g} s"


def style_axes(axes: Axes, title: str, across: str, up: str) -> None:
    axes.set_title(title, loc="left", color=INK, fontsize=12, fontweight="bold", pad=10)
    axes.set_xlabel(across, color=MUTED)
    axes.set_ylabel(up, color=MUTED)
    axes.tick_params(color=RULE, labelcolor=MUTED, labelsize=9)
    for side, spine in axes.spines.items():
        spine.set(color=RULE, visible=side in ("left", "bottom"))


def style_bar(bar: Colorbar, label: str) -> None:
    bar.set_label(label, color=MUTED)
    bar.ax.tick_params(colors=MUTED, length=0, labelsize=9)
    for spine in bar.ax.spines.values():
        spine.set_visible(False)
