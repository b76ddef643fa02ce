"""An occupancy grid, whose cells are either blocked or free."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, Pose, nearest_on_segments

Mask = NDArray[np.bool_]
MAX_CELLS, MAX_SIDE = 64_000_000, 30_000
_STRIP = 2**21  # cells per distance transform, which bounds its memory


@dataclass(frozen=True, eq=False)
class Grid:
    """`blocked[row, column]` has its rows along y.

    The outermost cells form a border that stands for everything outside the map. `origin` is the
    outer corner of the first cell.
    """

    blocked: Mask
    resolution: float
    origin: Pose

    @staticmethod
    def with_border(blocked: Mask, resolution: float, origin: Pose, outside: bool = True) -> Grid:
        """A grid of these cells, padded with a border that is blocked if `outside` is true."""
        corner = origin.compose(Pose(-resolution, -resolution))
        return Grid(np.pad(blocked, 1, constant_values=outside), resolution, corner)

    @staticmethod
    def blank(bounds: Floats, finest: float) -> Grid:
        """A free floor that extends 5 m beyond the bounds, with cells no smaller than `finest`."""
        low, size = bounds[0, :2] - 5, np.ptp(bounds[:, :2], axis=0) + 10
        resolution = max(finest, 2 * math.sqrt(size.prod() / MAX_CELLS), size.max() / 20_000)
        columns, rows = np.ceil(size / resolution).astype(int)
        return Grid.with_border(np.zeros((rows, columns), bool), resolution, Pose(*low))

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """For each free cell, the label of its connected component. Blocked cells have 0."""
        from scipy.ndimage import label

        return np.asarray(label(~self.blocked)[0])

    @cached_property
    def digest(self) -> int:
        placement = np.round([*self.origin, self.resolution], 6) + 0.0
        return zlib.crc32(np.packbits(self.blocked).tobytes() + placement.tobytes())

    def painted(self, starts: Floats, ends: Floats, radii: Floats, blocked: bool) -> Grid:
        """A copy in which the cells within a radius of each segment are set to `blocked`."""
        cells = self.blocked.copy()
        for start, end, radius in zip(starts, ends, radii.clip(0.71 * self.resolution)):
            stops = np.linspace(start, end, math.ceil(math.dist(start, end) / 2) + 2)
            for piece in zip(stops[:-1, None], stops[1:, None]):
                window = self.window(piece[0][0], math.dist(piece[0][0], piece[1][0]) + radius)
                rows, columns = np.mgrid[window].reshape(2, -1)
                near = nearest_on_segments(self.centres(rows, columns), *piece)[1][:, 0] <= radius
                cells[rows[near], columns[near]] = blocked
        return Grid(cells, self.resolution, self.origin)

    def window(self, place: Floats, reach: float, stride: int = 1) -> tuple[slice, slice]:
        """The rows and columns of a square around `place` that covers `reach` metres."""
        half = math.ceil(reach / self.resolution) + 1
        rows, columns = (
            slice(max(int(middle) - half, 0), min(int(middle) + half + 1, size), stride)
            for middle, size in zip(self.cells(place), self.blocked.shape)
        )
        return rows, columns

    def cells(self, places: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The row and column of the cell under each place, clipped to the border."""
        inside = self.origin.inverse().transform_points(places[..., :2]) / self.resolution
        rows, columns = self.blocked.shape
        cells = inside.clip(0, (columns - 1, rows - 1)).astype(np.intp)
        return cells[..., 1], cells[..., 0]

    def centres(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Floats:
        return self.origin.transform_points(
            (np.column_stack([columns, rows]) + 0.5) * self.resolution
        )

    def blocks(self, places: Floats) -> Mask:
        """Whether each place is in a blocked cell."""
        return self.blocked[self.cells(places)]

    def crosses(self, start: Floats, end: Floats) -> bool:
        """Whether a straight line meets a blocked cell."""
        steps = min(4 * math.dist(start[:2], end[:2]) / self.resolution, 4 * self.blocked.size)
        return bool(self.blocks(np.linspace(start, end, min(int(steps), 10**6) + 2)).any())

    def free_cells_near(
        self, place: Floats, reach: float, stride: int = 1
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of the free cells in the `window` around `place`."""
        window = self.window(place, reach, stride)
        rows, columns = np.nonzero(~self.blocked[window])
        return window[0].start + rows * stride, window[1].start + columns * stride

    def clearances(self, most: float) -> NDArray[np.float32]:
        """The squared distance, in cells, from each cell's centre to the nearest blocked one's.

        Distances are capped at `most` metres, so that the grid can be processed in strips.
        """
        from scipy.ndimage import distance_transform_edt

        cap, (rows, columns) = math.ceil(most / self.resolution), self.blocked.shape
        squares, height = np.empty((rows, columns), np.float32), max(_STRIP // columns, 4 * cap)
        for first in range(0, rows, height):
            top = max(first - cap, 0)
            strip = distance_transform_edt(~self.blocked[top : first + height + cap])
            squares[first : first + height] = strip[first - top :][:height].clip(0, cap) ** 2
        return squares

    def with_mask(self, mask: Grid) -> Grid:
        """A copy that is also blocked where `mask` is. The two grids need not be aligned."""
        blocked, (rows, columns) = self.blocked.copy(), self.blocked.shape
        for row in range(rows):
            blocked[row] |= mask.blocks(self.centres(np.full(columns, row), np.arange(columns)))
        # The mask's lines may be thinner than a cell of this grid, and miss its centres.
        for row in np.flatnonzero(mask.blocked.any(axis=1)).tolist():
            marked = np.flatnonzero(mask.blocked[row])
            blocked[self.cells(mask.centres(np.full(len(marked), row), marked))] = True
        return Grid(blocked, self.resolution, self.origin)
