"""The picture of a plan: its trajectories over a space-time map of uncertainty."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.model.plan import Plan
from persmon_ros.views.charge_plot import draw_charge
from persmon_ros.views.palette import BLANK, MUTED, NEGLECT, ROBOTS, RULE
from persmon_ros.views.route.space_time import sample
from persmon_ros.views.style import (
    DASHED,
    add_robot_legend,
    colour_limit,
    cost_title,
    neglect_colormap,
    style_axes,
    style_bar,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS, _ROWS = 1200, 800  # the resolution of the space-time map
_MOST_SWEEPS = 150  # with more, the trajectories merge into a solid block


def draw_plan(plan: Plan) -> Figure:
    from matplotlib.figure import Figure

    heights = [4.4, 1.2] if plan.mission.batteries else [4.4]
    figure = Figure((11, 1.5 * sum(heights) - 2.2), facecolor="white", constrained_layout=True)
    widths = [3.4, 1] if len(plan.history) > 1 else [1]
    grid = figure.add_gridspec(
        len(heights), len(widths), width_ratios=widths, height_ratios=heights, wspace=0.05
    )
    axes, end = figure.add_subplot(grid[0, 0]), _shown_time(plan)
    _draw_map(figure, axes, plan, end)
    _draw_paths(axes, plan, end)
    style_axes(axes, _title(plan, end), "time (s)", "position along the route (m)")
    if len(widths) > 1:
        _draw_history(figure.add_subplot(grid[0, 1]), plan.history)
    if plan.mission.batteries:
        draw_charge(figure.add_subplot(grid[1, 0]), plan, end)
    return figure


def _shown_time(plan: Plan) -> float:
    if plan.period is not None:
        return plan.course.end + plan.period
    mission = plan.mission
    return min(plan.course.end, _MOST_SWEEPS * max(mission.sweep_time, mission.crossing_time))


def _title(plan: Plan, end: float) -> str:
    if plan.period is None and end < plan.course.end:
        return f"{cost_title(plan)} (the first {end:,.0f} s are shown)"
    return cost_title(plan)


def _draw_map(figure: Figure, axes: Axes, plan: Plan, end: float) -> None:
    length = plan.mission.route.length
    times = (np.arange(_COLUMNS, dtype=float) + 0.5) * end / _COLUMNS
    timeline = sample(plan.mission, plan.course.between(0, end), times)
    margin = 0 if plan.mission.route.closed else 0.015 * length
    heights = np.linspace(-margin, length + margin, _ROWS)
    rows = np.minimum(timeline.bands[:, 1].searchsorted(heights), len(timeline.bands) - 1)
    covered = (timeline.bands[rows, 0] <= heights) & (heights <= timeline.bands[rows, 1])
    peak, top = float(timeline.levels.max()), colour_limit(timeline.levels, 0.99)
    image = axes.imshow(
        np.where(covered[:, None], timeline.levels[rows], np.nan),
        cmap=neglect_colormap(),
        vmin=0,
        vmax=top,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(0, end, -margin, length + margin),
    )
    axes.set(facecolor=BLANK, xlim=(0, end), ylim=(-margin, length + margin))
    bar = figure.colorbar(image, pad=0.012, aspect=32, extend="max" if top < peak else "neither")
    style_bar(bar, "uncertainty")


def _draw_paths(axes: Axes, plan: Plan, end: float) -> None:
    from matplotlib.patheffects import withStroke

    route, robots = plan.mission.route, plan.mission.robots
    paths = plan.course.between(0, end)
    width = float(np.interp(max(map(len, paths)), [30, 300], [1.9, 0.7]))
    halo = [withStroke(linewidth=1.9 * width, foreground="white", alpha=0.75)]
    for robot, path, colour in zip(robots, paths, itertools.cycle(ROBOTS)):
        times, positions = path.T
        # On a loop the path is drawn once for each lap, and the axes clip what is outside.
        low, high = np.floor(np.array([positions.min(), positions.max()]) / route.length)
        laps = np.arange(low, high + 1) if route.closed else np.zeros(1)
        copies = np.append(positions, np.nan) - route.length * laps[:, None]
        axes.plot(
            np.tile(np.append(times, np.nan), len(laps)),
            copies.ravel(),
            color=colour,
            linewidth=width,
            solid_joinstyle="round",
            path_effects=halo,
            label=robot.name,
        )
    if plan.period is not None:
        for time in (end - 2 * plan.period, end - plan.period):
            axes.axvline(time, color=MUTED, linewidth=0.8, linestyle=DASHED)
    add_robot_legend(axes, len(robots))


def _draw_history(axes: Axes, history: tuple[float, ...]) -> None:
    from matplotlib.ticker import MaxNLocator

    marker = "o" if len(history) <= 30 else ""
    axes.plot(history, color=ROBOTS[0], linewidth=1.6, marker=marker, markersize=3.5)
    axes.plot(len(history) - 1, history[-1], "o", color=NEGLECT[4], markersize=6)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    style_axes(axes, "J by iteration", "iteration", "")
