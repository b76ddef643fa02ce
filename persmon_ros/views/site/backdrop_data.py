"""The data from which `backdrop.js` draws a site on a page."""

import base64
import io
import math
from typing import Any

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.open_space import OpenSpace
from persmon_ros.ground.site.site import Site
from persmon_ros.views.palette import KEEPOUT, WALL
from persmon_ros.views.site.backdrop import bounding_box, downsample


def backdrop_data(site: Site, places: Floats, pixels: int) -> dict[str, Any]:
    """The `box` in the result also contains `places`. Maps have at most `pixels` a side."""
    low, high = bounding_box(site, places)
    margin = 0.03 * max(float((high - low).max()), 10.0)
    lanes, lines = isinstance(site.space, Lanes), site.lines.round(3).tolist()
    bounded = isinstance(site.space, OpenSpace) and np.isfinite(site.space.bounds).all()
    layers = (site.keepout, KEEPOUT), (site.walls, WALL)
    return {
        "box": [(low - margin).tolist(), (high + margin).tolist()],
        "grids": [grid_image(grid, colour, pixels) for grid, colour in layers if grid],
        "lanes": lines if lanes else [],
        "bounds": lines if bounded else [],
    }


def grid_image(grid: Grid, colour: str, pixels: int) -> dict[str, Any]:
    """A PNG of the blocked cells, lowest row first, with its transform from pixels to metres."""
    from PIL import Image

    blocked, size = downsample(grid, pixels)
    image, file = Image.fromarray(blocked.astype(np.uint8)), io.BytesIO()
    image.putpalette([255, 255, 255, *bytes.fromhex(colour[1:])])
    image.save(file, "PNG", bits=1, transparency=0)
    cos, sin = size * math.cos(grid.origin.yaw), size * math.sin(grid.origin.yaw)
    return {
        "image": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
        "columns": image.width,
        "rows": image.height,
        "matrix": [cos, sin, -sin, cos, float(grid.origin.x), float(grid.origin.y)],
    }
