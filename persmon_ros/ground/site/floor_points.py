"""Putting points on a map's floor: out of walls, and evenly over it."""

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid

BESIDE = 0.5  # metres from a point in a wall, within which a free place stands for it
_INSET = 0.025  # metres from the wall's face
_RAY = 0.15  # metres; free space that is nowhere twice as wide is a lidar's stray ray
_LEAST_FLOOR = 0.2  # of a lattice's square, for it to get a point beside its centre


def free_places_beside(walls: Grid, position: Floats) -> list[Floats]:
    """The nearest free place in each piece of floor beside a position, nearest first."""
    rows, columns = walls.around(position, BESIDE)
    centres, turn = walls.centres(rows, columns), walls.origin._replace(x=0, y=0)
    offsets, half = turn.inverse().transform_points(position[:2] - centres), walls.resolution / 2
    distances = np.linalg.norm(offsets - offsets.clip(-half, half), axis=1)
    inner = max(half - _INSET, 0)
    places = centres + turn.transform_points(offsets.clip(-inner, inner))
    order = np.argsort(distances, kind="stable")
    order = order[distances[order] <= BESIDE]
    firsts = np.unique(walls.pieces[rows[order], columns[order]], return_index=True)[1]
    return list(places[order[np.sort(firsts)[:4]]])


def lattice(extent: Floats, spacing: float) -> Floats:
    """Positions `spacing` apart, about the middle of a box."""
    counts = np.maximum(np.ceil(np.ptp(extent, axis=0) / spacing - 1e-9), 1)
    lines = [m + (np.arange(n) - (n - 1) / 2) * spacing for m, n in zip(extent.mean(0), counts)]
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))


def on_the_floor(walls: Grid, positions: Floats, spacing: float, starts: Floats) -> Floats:
    """A lattice's positions, each moved within its square onto the floor that the starts are on."""
    from scipy.ndimage import label

    wide = walls.clearances(_RAY + walls.resolution) * walls.resolution**2 > _RAY**2
    pieces = label(wide)[0]
    wanted = np.zeros(pieces.max() + 1, bool)
    for start in starts:
        cells = walls.around(start, BESIDE)
        wanted[pieces[cells][walls.pieces[cells] == walls.pieces[walls.cells(start)]]] = True
    wanted[0] = False
    floor = Grid(~wanted[pieces], walls.resolution, walls.origin)
    kept, positions = ~floor.blocks(positions), positions.copy()
    for index in np.flatnonzero(~kept):
        offsets = floor.centres(*floor.around(positions[index], spacing / 2)) - positions[index, :2]
        offsets = offsets[(abs(offsets) <= spacing / 2).all(axis=1)]
        if len(offsets) * walls.resolution**2 > _LEAST_FLOOR * min(spacing, 3.0) * spacing:
            # The middle of what floor there is, since one at its rim would hug a wall.
            middle = np.linalg.norm(offsets - offsets.mean(axis=0), axis=1).argmin()
            positions[index, :2], kept[index] = positions[index, :2] + offsets[middle], True
    return positions[kept]
