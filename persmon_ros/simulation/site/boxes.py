"""A map's walls as few boxes, for Gazebo."""

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Mask
from persmon_ros.model.mission import Mission
from persmon_ros.simulation.site.walls import solid_walls

MAX_BOXES = 3000  # Gazebo slows down with more


def wall_boxes(mission: Mission) -> Floats:
    """Rows of x, y, yaw, length and width, for the walls beside the floor. The smallest may go."""
    from scipy.ndimage import binary_dilation

    if mission.ground.has_height:
        raise InputError(f"{mission.source}: Gazebo's robots have wheels. Try 3-D with the stub.")
    if not (walls := solid_walls(mission)):
        return np.empty((0, 5))
    starts = np.array([robot.start for robot in mission.robots])
    floor = np.isin(walls.pieces, walls.pieces[walls.cells(starts)]) & ~walls.blocked
    depth = max(1, round(0.1 / walls.resolution))
    beside = binary_dilation(floor, np.ones((3, 3)), depth) & walls.blocked
    cells = np.array(_rectangles(beside, walls.blocked), float).reshape(-1, 4)
    sizes = cells[:, 2:] - cells[:, :2]
    kept = np.sort(np.argsort(-sizes.max(axis=1), kind="stable")[:MAX_BOXES])
    middles = walls.origin.transform_points((cells[kept, :2] + sizes[kept] / 2) * walls.resolution)
    return np.column_stack(
        [middles, np.full(len(kept), walls.origin.yaw), sizes[kept] * walls.resolution]
    )


def _rectangles(needed: Mask, allowed: Mask) -> list[tuple[int, int, int, int]]:
    """Left, bottom, right and top of rectangles of `allowed` cells that cover the `needed` ones."""
    found, left = [], needed.copy()
    for row, column in np.argwhere(needed).tolist():
        if left[row, column]:
            wide, tall = _grown(allowed[row:, column:]), _grown(allowed[row:, column:].T)[::-1]
            rows, columns = max(
                wide, tall, key=lambda s: left[row : row + s[0], column : column + s[1]].sum()
            )
            left[row : row + rows, column : column + columns] = False
            found.append((column, row, column + columns, row + rows))
    return found


def _grown(cells: Mask) -> tuple[int, int]:
    """The rows and columns of a rectangle from the first cell: as wide as can be, then as tall."""
    columns = int(np.append(cells[0], False).argmin())
    return int(np.append(cells[:, :columns].all(axis=1), False).argmin()), columns
