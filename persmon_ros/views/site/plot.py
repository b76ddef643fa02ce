"""The picture of a plan on a site: paths and points on the map, and J against the sweep."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.geometry import Floats, segments
from persmon_ros.model.course import Course
from persmon_ros.model.plan import Plan
from persmon_ros.model.queues import queues_at
from persmon_ros.planning.search import sweep
from persmon_ros.views.charge_plot import draw_charge
from persmon_ros.views.costs import against, sweep_cost
from persmon_ros.views.palette import INK, NEGLECT, ROBOTS, RULE
from persmon_ros.views.site.backdrop import draw_backdrop
from persmon_ros.views.site.labels import label_points
from persmon_ros.views.style import (
    DASHED,
    add_legend,
    add_robot_legend,
    colour_limit,
    cost_title,
    neglect_colormap,
    style_axes,
    style_bar,
)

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
    views = [(0, 1), (0, 2)] if mission.site.has_height else [(0, 1)]  # from above, and the side
    scale = min((_WIDTH - 2.0) / sizes[0], 9.5 / sizes[1:].sum())
    heights = [max(scale * sizes[up], 1.2) for _, up in views] + [1.9]
    if mission.batteries:
        heights.append(1.0)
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
    style_bar(bar, "mean uncertainty, or more" if beyond == "max" else "mean uncertainty")
    add_robot_legend(maps[0], len(mission.robots))
    _draw_totals(chart, plan, end)
    by_neglect = np.argsort([-point.mean for point in plan.points], kind="stable")
    label_points(
        maps[0], points[by_neglect, :2], [mission.points.names[n] for n in by_neglect], scale
    )
    return figure


def _draw_paths(axes: Axes, plan: Plan, paths: list[Floats], view: tuple[int, int]) -> None:
    """Each leg is translucent, so the paths that are driven most often are the darkest."""
    from matplotlib.collections import LineCollection

    for robot, path, colour in zip(plan.mission.robots, paths, itertools.cycle(ROBOTS)):
        legs = segments(path)[:20_000]
        alpha = float(np.interp(len(legs), [20, 300], [0.8, 0.35]))
        axes.add_collection(LineCollection(list(legs), colors=colour, linewidths=1.4, alpha=alpha))
        axes.plot(*path[0], "s", color=colour, markeredgecolor="white", label=robot.name, zorder=5)
        if robot.battery:
            dock = np.array(robot.dock)[list(view)]
            axes.plot(*dock, "D", color="white", markeredgecolor=colour, markersize=9, zorder=4.5)


def _draw_points(axes: Axes, plan: Plan, places: Floats) -> PathCollection:
    means = np.array([point.mean for point in plan.points])
    size = float(np.interp(len(means), [30, 300, 2000], [70, 30, 10]))
    return axes.scatter(
        places[:, 0], places[:, 1], size, means,
        cmap=neglect_colormap(), vmin=0, vmax=colour_limit(means, 0.95),
        edgecolors=INK, linewidths=0.5, zorder=4,
    )  # fmt: skip


def _draw_totals(axes: Axes, plan: Plan, end: float) -> None:
    """The total uncertainty against time, for the plan and for the sweep."""
    times, baseline = np.linspace(0, end, _SAMPLES), sweep_cost(plan.mission)

    def draw(course: Course, cost: float, colour: str, label: str) -> None:
        levels = queues_at(plan.mission, course.between(0, end), times)
        axes.plot(times, [queues.levels.sum() for queues in levels], color=colour, label=label)
        if math.isfinite(cost):
            axes.axhline(cost, color=colour, linewidth=0.8, linestyle=DASHED)

    draw(sweep(plan.mission), baseline, NEGLECT[3], "sweep")
    draw(plan.course, plan.cost, ROBOTS[0], "this plan")
    axes.set(xlim=(0, end), ylim=(0, None))
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    add_legend(axes, ncol=2)
    title = f"The sweep's J is {against(plan.cost, baseline)}"
    style_axes(axes, title, "time (s)", "total uncertainty")
