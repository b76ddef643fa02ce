"""A map as cells that are blocked or free."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, Pose

Mask = NDArray[np.bool_]
_STRIP = 2**21  # cells whose distances are found at once


@dataclass(frozen=True, eq=False)
class Grid:
    """`blocked[row, column]` has rows along y, and a rim that stands for all that is outside.

    `origin` is the outer corner of the first cell.
    """

    blocked: Mask
    resolution: float
    origin: Pose

    @staticmethod
    def rimmed(blocked: Mask, resolution: float, origin: Pose, outside: bool = True) -> Grid:
        corner = origin.then(Pose(-resolution, -resolution))
        return Grid(np.pad(blocked, 1, constant_values=outside), resolution, corner)

    @cached_property
    def pieces(self) -> NDArray[np.int32]:
        """For each free cell, the number of the connected piece of floor that it is in."""
        from scipy.ndimage import label

        return np.asarray(label(~self.blocked)[0])

    def cells(self, places: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The row and column under each place."""
        inside = self.origin.inverse().carry(places[..., :2]) / self.resolution
        rows, columns = self.blocked.shape
        cells = inside.clip(0, (columns - 1, rows - 1)).astype(np.intp)
        return cells[..., 1], cells[..., 0]

    def centres(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Floats:
        return self.origin.carry((np.column_stack([columns, rows]) + 0.5) * self.resolution)

    def blocks(self, places: Floats) -> Mask:
        return self.blocked[self.cells(places)]

    def crosses(self, start: Floats, end: Floats) -> bool:
        """Whether a straight line meets a blocked cell."""
        steps = min(4 * math.dist(start[:2], end[:2]) / self.resolution, 4 * self.blocked.size)
        return bool(self.blocks(np.linspace(start, end, min(int(steps), 10**6) + 2)).any())

    def around(
        self, place: Floats, reach: float, stride: int = 1
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of the free cells in a square about `place`."""
        row, column = map(int, self.cells(place))
        half = math.ceil(reach / self.resolution) + 1
        top, left = max(row - half, 0), max(column - half, 0)
        window = self.blocked[top : row + half + 1 : stride, left : column + half + 1 : stride]
        rows, columns = np.nonzero(~window)
        return top + rows * stride, left + columns * stride

    def clearances(self, most: float) -> NDArray[np.float32]:
        """From each cell's centre to the nearest blocked one's, in cells, squared.

        Distances beyond `most` metres are cut down to it, so that strips can be done apart.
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
        """Also blocked where `mask` is, whatever its size, origin and resolution."""
        blocked, (rows, columns) = self.blocked.copy(), self.blocked.shape
        for row in range(rows):
            blocked[row] |= mask.blocks(self.centres(np.full(columns, row), np.arange(columns)))
        # Its lines may be thinner than a cell.
        for row in np.flatnonzero(mask.blocked.any(axis=1)).tolist():
            marked = np.flatnonzero(mask.blocked[row])
            blocked[self.cells(mask.centres(np.full(len(marked), row), marked))] = True
        return Grid(blocked, self.resolution, self.origin)
