"""Placing points on a map's floor: moving them out of walls, and spreading them evenly."""

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid

MAX_WALL_DEPTH = 0.5  # metres inside a wall, up to which a point moves to the free floor
_INSET = 0.025  # metres that a moved point keeps from the wall's face
_RAY = 0.15  # metres. Free space narrower than twice this is taken for a stray lidar ray
_LEAST_FLOOR = 0.2  # the share of a lattice square that must be floor for it to get a point


def free_places_beside(walls: Grid, position: Floats) -> list[Floats]:
    """The nearest free place in up to four components of the floor, nearest first."""
    rows, columns = walls.free_cells_near(position, MAX_WALL_DEPTH)
    centres, turn = walls.centres(rows, columns), walls.origin._replace(x=0, y=0)
    offsets, half = turn.inverse().transform_points(position[:2] - centres), walls.resolution / 2
    distances = np.linalg.norm(offsets - offsets.clip(-half, half), axis=1)
    inner = max(half - _INSET, 0)
    places = centres + turn.transform_points(offsets.clip(-inner, inner))
    order = np.argsort(distances, kind="stable")
    order = order[distances[order] <= MAX_WALL_DEPTH]
    firsts = np.unique(walls.components[rows[order], columns[order]], return_index=True)[1]
    return list(places[order[np.sort(firsts)[:4]]])


def lattice(extent: Floats, spacing: float) -> Floats:
    """A square lattice of positions, centred in a box."""
    counts = np.maximum(np.ceil(np.ptp(extent, axis=0) / spacing - 1e-9), 1)
    lines = [m + (np.arange(n) - (n - 1) / 2) * spacing for m, n in zip(extent.mean(0), counts)]
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))


def on_the_floor(
    walls: Grid, keepout: Grid | None, positions: Floats, spacing: float, starts: Floats
) -> Floats:
    """The lattice, moved onto the floor that the `starts` are on, and out of the `keepout` mask.

    Each position stays within its own square. It is dropped if that square has too little floor.
    """
    from scipy.ndimage import label

    wide = walls.clearances(_RAY + walls.resolution) * walls.resolution**2 > _RAY**2
    labels = label(wide)[0]
    wanted = np.zeros(labels.max() + 1, bool)
    for start in starts:
        cells = walls.free_cells_near(start, MAX_WALL_DEPTH)
        wanted[labels[cells][walls.components[cells] == walls.components[walls.cells(start)]]] = (
            True
        )
    wanted[0] = False
    floor = Grid(~wanted[labels], walls.resolution, walls.origin)
    floor = floor.with_mask(keepout) if keepout else floor
    kept, positions = ~floor.blocks(positions), positions.copy()
    for index in np.flatnonzero(~kept):
        offsets = (
            floor.centres(*floor.free_cells_near(positions[index], spacing / 2))
            - positions[index, :2]
        )
        offsets = offsets[(abs(offsets) <= spacing / 2).all(axis=1)]
        if len(offsets) * walls.resolution**2 > _LEAST_FLOOR * min(spacing, 3.0) * spacing:
            # Take the middle of the square's floor, since the nearest cell would touch a wall.
            middle = np.linalg.norm(offsets - offsets.mean(axis=0), axis=1).argmin()
            positions[index, :2], kept[index] = positions[index, :2] + offsets[middle], True
    return positions[kept]
