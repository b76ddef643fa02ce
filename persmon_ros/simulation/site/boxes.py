"""A map's walls as a small number of boxes, for Gazebo."""

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Mask
from persmon_ros.model.mission import Mission
from persmon_ros.simulation.site.walls import solid_walls

MAX_BOXES = 3000  # Gazebo slows down with more


def wall_boxes(mission: Mission) -> Floats:
    """Rows of x, y, yaw, length and width for the walls around the floor that robots start on.

    If there are more than MAX_BOXES, the shortest are dropped.
    """
    from scipy.ndimage import binary_dilation

    if mission.ground.has_height:
        raise InputError(f"{mission.source}: Gazebo's robots have wheels. Try 3-D with the stub.")
    if not (walls := solid_walls(mission)):
        return np.empty((0, 5))
    starts = np.array([robot.start for robot in mission.robots])
    floor = np.isin(walls.components, walls.components[walls.cells(starts)]) & ~walls.blocked
    depth = max(1, round(0.1 / walls.resolution))
    facing_floor = binary_dilation(floor, np.ones((3, 3)), depth) & walls.blocked
    cells = np.array(_rectangles(facing_floor, walls.blocked), float).reshape(-1, 4)
    sizes = cells[:, 2:] - cells[:, :2]
    kept = np.sort(np.argsort(-sizes.max(axis=1), kind="stable")[:MAX_BOXES])
    middles = walls.origin.transform_points((cells[kept, :2] + sizes[kept] / 2) * walls.resolution)
    return np.column_stack(
        [middles, np.full(len(kept), walls.origin.yaw), sizes[kept] * walls.resolution]
    )


def _rectangles(needed: Mask, allowed: Mask) -> list[tuple[int, int, int, int]]:
    """Greedily cover the `needed` cells with rectangles of `allowed` cells.

    Each rectangle is given by its left, bottom, right and top.
    """
    found, uncovered = [], needed.copy()
    for row, column in np.argwhere(needed).tolist():
        if uncovered[row, column]:
            wide, tall = (
                _widest_rectangle(allowed[row:, column:]),
                _widest_rectangle(allowed[row:, column:].T)[::-1],
            )
            rows, columns = max(
                wide, tall, key=lambda s: uncovered[row : row + s[0], column : column + s[1]].sum()
            )
            uncovered[row : row + rows, column : column + columns] = False
            found.append((column, row, column + columns, row + rows))
    return found


def _widest_rectangle(cells: Mask) -> tuple[int, int]:
    """The rows and columns of a rectangle at the first cell: as wide as possible, then as tall."""
    columns = int(np.append(cells[0], False).argmin())
    return int(np.append(cells[:, :columns].all(axis=1), False).argmin()), columns
