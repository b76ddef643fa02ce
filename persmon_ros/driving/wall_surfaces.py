"""The surfaces of a map's walls, indexed for comparison with laser returns."""

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid, Mask

CELL = 0.1  # metres, of the coarse grid on which poses are searched
SEARCH = 25  # cells in each direction
_SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])  # the directions in which a face can look
_LAYER = 1e3  # metres between the four directions in the tree, so that no query mixes them


class WallSurfaces:
    """A face is the edge between a blocked cell and a free one. Places are in the grid's frame."""

    def __init__(self, grid: Grid) -> None:
        from scipy.ndimage import binary_dilation
        from scipy.spatial import cKDTree

        self._grid, blocked = grid, np.pad(grid.blocked, 2, mode="edge")
        free, faces, normals, layers = ~grid.blocked, [], [], []
        for layer, (dx, dy) in enumerate(_SIDES.tolist()):
            rows, columns = np.nonzero(free & np.roll(grid.blocked, (dy, dx), axis=(0, 1)))
            faces.append(np.column_stack([columns + (1 - dx) / 2, rows + (1 - dy) / 2]))
            # A slanted wall is a staircase of cells, so the normal comes from the cells around.
            normal = np.tile([0.1 * dx, 0.1 * dy], (len(rows), 1))
            for x, y in (np.indices((5, 5)).reshape(2, -1).T - 2).tolist():
                normal -= np.outer(blocked[rows + 2 + y, columns + 2 + x], (x, y))
            normals.append(normal / np.linalg.norm(normal, axis=1, keepdims=True))
            layers.append(np.full(len(rows), layer * _LAYER))
        self._faces, self._normals = np.vstack(faces) * grid.resolution, np.vstack(normals)
        self._tree = cKDTree(np.column_stack([self._faces, np.concatenate(layers)]))

        self._border = 2 * SEARCH + 2  # so that the window of a return outside the map is empty
        shape = np.ceil(np.array(free.shape) * grid.resolution / CELL).astype(int)
        coarse = np.zeros(shape + 2 * self._border, bool)
        coarse[tuple((self._faces[:, ::-1] / CELL).astype(int).T + self._border)] = True
        near = binary_dilation(coarse, np.ones((3, 3), bool)).view(np.uint8)
        self._windows = np.lib.stride_tricks.sliding_window_view(near, (2 * SEARCH + 1,) * 2)

    def residuals(self, scanner: Floats, points: Floats, gate: float) -> tuple[Floats, Floats]:
        """Each return's signed distance from the nearest face, and that face's normal.

        Only faces that look towards the scanner count, so the far side of a thin wall is never
        matched. The distance is infinite if no such face is within `gate`.
        """
        layers = _LAYER * ((points > scanner) + np.array([0, 2]))
        queries = np.dstack([np.repeat(points[:, None], 2, axis=1), layers])
        distances, found = self._tree.query(queries, distance_upper_bound=gate)
        index = found[np.arange(len(points)), distances.argmin(axis=1)]
        hit, residuals, normals = index < len(self._faces), np.full(len(points), np.inf), 0 * points
        normals[hit] = self._normals[index[hit]]
        residuals[hit] = ((points[hit] - self._faces[index[hit]]) * normals[hit]).sum(axis=1)
        return residuals, normals

    def behind_walls(self, scanner: Floats, points: Floats, margin: float) -> Mask:
        """Which returns lie more than `margin` beyond a wall on their ray."""
        grid, rays = self._grid, points - scanner
        ranges = np.linalg.norm(rays, axis=1, keepdims=True)
        steps = np.arange(0, ranges.max(initial=0), max(grid.resolution, 0.04))
        cells = (scanner + (steps / ranges)[..., None] * rays[:, None]) / grid.resolution
        columns, rows = (
            cells[..., axis].clip(0, size - 1).astype(int)
            for axis, size in enumerate(grid.blocked.shape[::-1])
        )
        return np.asarray((grid.blocked[rows, columns] & (steps < ranges - margin)).any(axis=1))

    def best_shift(self, points: Floats) -> tuple[Floats, int]:
        """The translation that puts the most returns near a face, and how many that is."""
        cells = np.floor(points[:, ::-1] / CELL).astype(int) + self._border - SEARCH
        rows, columns = cells.clip(0, np.array(self._windows.shape[:2]) - 1).T
        counts = self._windows[rows, columns].sum(axis=0, dtype=np.int16)
        offsets = np.argwhere(counts == counts.max())[:, ::-1] - SEARCH
        return CELL * offsets[np.linalg.norm(offsets, axis=1).argmin()], int(counts.max())
