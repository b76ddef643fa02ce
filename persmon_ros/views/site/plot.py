"""The picture of a plan on a site: paths and points on the map, and J against the sweep."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.plan import Course, Plan
from persmon_ros.model.queues import queues_at
from persmon_ros.planning.by_ground import sweep
from persmon_ros.views.charge_plot import draw_charge
from persmon_ros.views.costs import against, sweep_cost
from persmon_ros.views.palette import INK, MUTED, NEGLECT, ROBOTS, RULE
from persmon_ros.views.site.backdrop import draw_backdrop
from persmon_ros.views.site.labels import label_points
from persmon_ros.views.style import cost_title, style_axes, style_bar

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure

_WIDTH = 11.0  # inches
_SAMPLES = 600  # of the total uncertainty


def draw_plan(plan: Plan) -> Figure:
    from matplotlib.figure import Figure

    mission, end = plan.mission, plan.course.end + (plan.period or 0)
    paths, points = plan.course.between(0, end), mission.points.positions
    shown = np.vstack(
        [mission.site.space.extent[:, : points.shape[1]], points, *(p[:, 1:] for p in paths)]
    )
    margin = 0.03 * max(float(np.ptp(shown, axis=0).max()), 1.0)
    box = np.array([shown.min(axis=0) - margin, shown.max(axis=0) + margin])
    sizes = np.ptp(box, axis=0)
    views = [(0, 1), (0, 2)][: points.shape[1] - 1]  # from above, and in 3-D from the side
    scale = min((_WIDTH - 2.0) / sizes[0], 9.5 / sizes[1:].sum())
    heights = [max(scale * sizes[up], 1.2) for _, up in views] + [1.9]
    heights += [1.0] * bool(mission.batteries)
    size = max(scale * sizes[0] + 2.0, 7.5), sum(heights) + 0.95 * len(heights)
    figure = Figure(size, facecolor="white", constrained_layout=True)
    panels = list(figure.subplots(len(heights), gridspec_kw={"height_ratios": heights}))
    if mission.batteries:
        draw_charge(panels.pop(), plan, end)
    *maps, chart = panels
    draw_backdrop(maps[0], mission.site)
    for axes, view, title in zip(maps, views, (cost_title(plan), "From the side")):
        _draw_paths(axes, plan, [path[:, 1:][:, view] for path in paths], view)
        dots = _draw_points(axes, plan, points[:, view])
        axes.dataLim.set_points(box[:, view])
        axes.set(xmargin=0, ymargin=0, aspect="equal", adjustable="datalim", autoscale_on=True)
        axes.autoscale_view()
        style_axes(axes, title, "x (m)", f"{'xyz'[view[1]]} (m)")
    beyond = "max" if max(point.mean for point in plan.points) > dots.get_clim()[1] else "neither"
    bar = figure.colorbar(dots, ax=maps, pad=0.012, aspect=32, shrink=0.8, extend=beyond)
    style_bar(bar, "mean uncertainty" + ", or more" * (beyond == "max"))
    if 1 < len(mission.robots) <= len(ROBOTS):
        maps[0].legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncol=3, frameon=False, fontsize=9,
            labelcolor=MUTED, handlelength=1.2, columnspacing=1.2, borderaxespad=0.1,
        )  # fmt: skip
    _draw_totals(chart, plan, end)
    by_neglect = np.argsort([-point.mean for point in plan.points], kind="stable")
    label_points(
        maps[0], points[by_neglect, :2], [mission.points.names[n] for n in by_neglect], scale
    )
    return figure


def _draw_paths(axes: Axes, plan: Plan, paths: list[Floats], view: tuple[int, int]) -> None:
    """Each leg is faint, so that the ways that are driven most are darkest."""
    from matplotlib.collections import LineCollection

    for robot, path, colour in zip(plan.mission.robots, paths, itertools.cycle(ROBOTS)):
        legs = np.stack([path[:-1], path[1:]], axis=1)[:20_000]
        alpha = float(np.interp(len(legs), [20, 300], [0.8, 0.35]))
        axes.add_collection(LineCollection(list(legs), colors=colour, linewidths=1.4, alpha=alpha))
        axes.plot(*path[0], "s", color=colour, markeredgecolor="white", label=robot.name, zorder=5)
        if robot.battery:
            dock = np.array(robot.dock)[list(view)]
            axes.plot(*dock, "D", color="white", markeredgecolor=colour, markersize=9, zorder=4.5)


def _draw_points(axes: Axes, plan: Plan, places: Floats) -> PathCollection:
    from matplotlib.colors import LinearSegmentedColormap

    means = np.array([point.mean for point in plan.points])
    # One abandoned point must not bleach all the others.
    top = min(means.max(), 1.5 * np.quantile(means, 0.95)) or means.max() or 1.0
    size = float(np.interp(len(means), [30, 300, 2000], [70, 30, 10]))
    return axes.scatter(
        places[:, 0], places[:, 1], size, means,
        cmap=LinearSegmentedColormap.from_list("neglect", NEGLECT), vmin=0, vmax=top,
        edgecolors=INK, linewidths=0.5, zorder=4,
    )  # fmt: skip


def _draw_totals(axes: Axes, plan: Plan, end: float) -> None:
    times, other = np.linspace(0, end, _SAMPLES), sweep_cost(plan.mission)

    def draw(course: Course, cost: float, colour: str, label: str) -> None:
        levels = queues_at(plan.mission, course.between(0, end), times)
        axes.plot(times, [queues.levels.sum() for queues in levels], color=colour, label=label)
        if math.isfinite(cost):
            axes.axhline(cost, color=colour, linewidth=0.8, linestyle=(0, (4, 4)))

    draw(sweep(plan.mission), other, NEGLECT[3], "sweep")
    draw(plan.course, plan.cost, ROBOTS[0], "this plan")
    axes.set(xlim=(0, end), ylim=(0, None))
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False, fontsize=9,
        labelcolor=MUTED, borderaxespad=0.1,
    )  # fmt: skip
    title = f"The sweep's J is {against(plan.cost, other)}"
    style_axes(axes, title, "time (s)", "total uncertainty")
