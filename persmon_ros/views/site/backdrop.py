"""A site as seen from above: its map, keep-out zones, lanes and bounds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid, Mask
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.open_space import OpenSpace
from persmon_ros.ground.site.site import Site
from persmon_ros.ground.site.space import rectangle
from persmon_ros.views.palette import KEEPOUT, LANE, WALL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 2000  # along a map's longer side


def draw_backdrop(axes: Axes, site: Site) -> None:
    for grid, colour in (site.keepout, KEEPOUT), (site.walls, WALL):
        if grid:
            _draw_cells(axes, grid, colour)
    if isinstance(site.space, Lanes):
        _draw_lanes(axes, site.space)
    elif isinstance(site.space, OpenSpace) and np.isfinite(site.space.bounds).all():
        axes.plot(*rectangle(site.space.bounds).T, color=WALL, linewidth=1, zorder=1)


def bounding_box(site: Site, places: Floats) -> Floats:
    """The lowest and the highest (x, y) of the site together with these places."""
    shown = np.vstack([site.outline, places[:, :2]])
    return np.array([shown.min(axis=0), shown.max(axis=0)])


def downsample(grid: Grid, pixels: int) -> tuple[Mask, float]:
    """The grid with at most `pixels` cells a side, and the size of those cells.

    A coarse cell is blocked if any of its cells is, so that no thin wall is lost.
    """
    block, blocked = -(-max(grid.blocked.shape) // pixels), grid.blocked
    for axis in 0, 1:
        blocked = np.logical_or.reduceat(blocked, range(0, blocked.shape[axis], block), axis)
    return blocked, block * grid.resolution


def _draw_cells(axes: Axes, grid: Grid, colour: str) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.transforms import Affine2D

    blocked, size = downsample(grid, _PIXELS)
    height, width = np.array(blocked.shape) * size
    placed = Affine2D().rotate(grid.origin.yaw).translate(*grid.origin[:2])
    axes.imshow(
        np.ma.masked_equal(blocked, False), cmap=ListedColormap([colour]), origin="lower",
        extent=(0, width, 0, height), transform=placed + axes.transData, zorder=0,
    )  # fmt: skip


def _draw_lanes(axes: Axes, lanes: Lanes) -> None:
    from matplotlib.collections import LineCollection

    ends, pairs = lanes.segments[..., :2], {lane[:2] for lane in lanes.lanes}
    axes.add_collection(
        LineCollection(list(ends), colors=LANE, linewidths=4, zorder=1, capstyle="round")
    )
    one_way = np.array([(end, start) not in pairs for start, end, *_ in lanes.lanes])
    if (one_way := one_way & (lanes.lengths > 0)).any():
        headings = (ends[one_way, 1] - ends[one_way, 0]) / lanes.lengths[one_way, None]
        axes.quiver(
            *ends[one_way].mean(axis=1).T, *headings.T, color=WALL, pivot="middle", units="inches",
            scale=7, width=0.02, headwidth=6, headlength=7, headaxislength=5.5, zorder=1.5,
        )  # fmt: skip
