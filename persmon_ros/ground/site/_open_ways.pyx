# cython: legacy_implicit_noexcept=True
"""Paths through open space: straight where possible, and otherwise pulled taut around walls."""
from libc.math cimport INFINITY, sqrt
from libc.string cimport memmove

from persmon_ros.ground.site._ways cimport Place, Ways, gap

import math

import numpy as np

cdef double STRIDE = 0.25  # the least step along a leg, in cells


cdef inline void between(const Place* a, const Place* b, double share, Place* place) nogil:
    cdef int axis
    for axis in range(3):
        place.at[axis] = a.at[axis] + share * (b.at[axis] - a.at[axis])
    place.one = place.other = -1


cdef class Walls:
    """Checks that legs enter no blocked cell, and stay `room` metres from the centre of each."""

    cdef const float[:, ::1] squares
    # the smallest allowed value of `squares`, the squared distances to walls
    cdef readonly double least
    cdef double room, x, y, cos, sin

    def __init__(self, grid, squares, room):
        self.squares, self.room = squares, max(room / grid.resolution, 0.7072) + 1e-3
        self.least = self.room**2 + (STRIDE / 2) ** 2
        self.x, self.y, yaw = grid.origin
        self.cos, self.sin = math.cos(yaw) / grid.resolution, math.sin(yaw) / grid.resolution

    def allow(self, const double[:, :] starts, const double[:, :] ends):
        cdef unsigned char[::1] allowed = np.empty(starts.shape[0], np.uint8)
        cdef double work = 0
        cdef int k
        for k in range(starts.shape[0]):
            allowed[k] = self.clear(starts[k, 0], starts[k, 1], ends[k, 0], ends[k, 1], &work)
        return np.asarray(allowed).view(bool)

    def spare(self, const double[:, :] places):
        """About how many metres of clearance beyond `room` each place has."""
        cdef double[::1] cells = np.empty(places.shape[0])
        cdef double x, y
        cdef int k
        for k in range(places.shape[0]):
            x, y = places[k, 0], places[k, 1]
            cells[k] = sqrt(max(self.square(self.column(x, y) - 0.5, self.row(x, y) - 0.5), 0.0))
        return (np.asarray(cells) - self.room) / math.hypot(self.cos, self.sin)

    cdef inline double column(self, double x, double y) nogil:
        return self.cos * (x - self.x) + self.sin * (y - self.y)

    cdef inline double row(self, double x, double y) nogil:
        return self.cos * (y - self.y) - self.sin * (x - self.x)

    cdef inline double square(self, double x, double y) nogil:
        """A lower bound on the squared distance to a wall, in cells.

        The squared distance minus |(x, y)|^2 is concave, so interpolating it never overestimates.
        """
        if not (0 <= x < self.squares.shape[1] - 1 and 0 <= y < self.squares.shape[0] - 1):
            return 0
        cdef const float* low = &self.squares[<int>y, <int>x]
        cdef const float* high = low + self.squares.shape[1]
        x, y = x - <int>x, y - <int>y
        return (
            (1 - y) * (low[0] + x * (low[1] - low[0])) + y * (high[0] + x * (high[1] - high[0]))
            - x * (1 - x) - y * (1 - y)
        )

    cdef bint clear(self, double x0, double y0, double x1, double y1, double* work) nogil:
        if x1 < x0 or (x1 == x0 and y1 < y0):  # so that both directions get one answer
            x0, y0, x1, y1 = x1, y1, x0, y0
        cdef double x = self.column(x0, y0) - 0.5, dx = self.column(x1, y1) - 0.5 - x
        cdef double y = self.row(x0, y0) - 0.5, dy = self.row(x1, y1) - 0.5 - y
        cdef double per_cell = 1 / (sqrt(dx * dx + dy * dy) + 1e-12), share = 0, square
        while share < 1:
            square = self.square(x + share * dx, y + share * dy)
            work[0] += 1
            if square < self.least:
                return False
            share += max(sqrt(square) - self.room, STRIDE) * per_cell
        return self.square(x + dx, y + dy) >= self.least


cdef class OpenWays(Ways):
    """Paths within `bounds`. `tiles` gives each cell's node, or -1. Walls block all heights."""

    cdef const double[:, ::1] bounds
    cdef const int[:, ::1] tiles
    cdef Walls walls
    cdef bint has_walls

    def __init__(self, nodes, first, ends, lengths, speed, bounds, walls, tiles):
        super().__init__(nodes, first, ends, lengths / speed, speed)
        self.bounds, self.walls, self.tiles = bounds, walls, tiles
        self.has_walls = walls is not None

    cdef inline bint clear(self, const double* a, const double* b) nogil:
        return not self.has_walls or self.walls.clear(a[0], a[1], b[0], b[1], &self.work)

    cdef double seconds(self, const Place* a, const Place* b) nogil:
        return gap(a.at, b.at) / self.speed if self.clear(a.at, b.at) else INFINITY

    cdef int entry_nodes(self, const Place* place, int* nodes) nogil:
        """The node of the place's own tile, or else of one nearby."""
        if not self.has_walls or not self.clear(place.at, place.at):
            return 0
        cdef int row = <int>self.walls.row(place.at[0], place.at[1])
        cdef int column = <int>self.walls.column(place.at[0], place.at[1])
        cdef int ring, k, y, x, tried = -1
        for ring in range(5):
            for k in range(4, 13):
                y, x = row + (k // 3 % 3 - 1) * (1 << ring), column + (k % 3 - 1) * (1 << ring)
                if 0 <= y < self.tiles.shape[0] and 0 <= x < self.tiles.shape[1]:
                    nodes[0] = self.tiles[y, x]
                    if nodes[0] >= 0 and nodes[0] != tried:
                        if self.clear(place.at, &self.nodes[nodes[0], 0]):
                            return 1
                        tried = nodes[0]
        return 0

    cdef bint shift(self, Place* place, const double* step) nogil:
        cdef int axis
        for axis in range(3):
            place.at[axis] = min(
                self.bounds[1, axis], max(self.bounds[0, axis], place.at[axis] + step[axis])
            )
        return self.clear(place.at, place.at)

    cdef void shorten(self, int passes) nogil:
        cdef int k, turn
        self.drop_corners()
        for turn in range(passes):
            if turn in (1, 2):
                self.cut_corners()
            for k in range(1, self.length - 1):
                self.slide(k, -1, 3 + 2 * turn)
                self.slide(k, 1, 3 + 2 * turn)
            self.drop_corners()
        self.interpolate_height()

    cdef void drop_corners(self) nogil:
        """Remove each corner whose neighbours can be joined by a straight leg."""
        cdef int kept = 1, k
        for k in range(1, self.length - 1):
            if not self.clear(self.path[kept - 1].at, self.path[k + 1].at):
                self.path[kept], kept = self.path[k], kept + 1
        self.path[kept], self.length = self.path[self.length - 1], kept + 1

    cdef void slide(self, int k, int side, int halvings) nogil:
        """Move a corner along one of its legs, as far as both legs stay clear."""
        cdef Place corner = self.path[k], trial
        cdef double share = 0, step = 1
        cdef int _
        for _ in range(halvings):
            step /= 2
            between(&corner, &self.path[k + side], share + step, &trial)
            if self.clear(trial.at, self.path[k - side].at):
                if self.clear(trial.at, self.path[k + side].at):
                    self.path[k], share = trial, share + step

    cdef void cut_corners(self) nogil:
        """Replace a corner with two, wherever that saves at least a centimetre."""
        cdef Place before, after
        cdef Place* corner
        cdef double cut
        cdef int k
        for k in range(self.length - 2, 0, -1):
            corner = &self.path[k]
            cut = min(gap(corner.at, corner[-1].at), gap(corner.at, corner[1].at)) / 2
            while cut > 0.01:
                between(corner, corner - 1, cut / gap(corner.at, corner[-1].at), &before)
                between(corner, corner + 1, cut / gap(corner.at, corner[1].at), &after)
                if 2 * cut - gap(before.at, after.at) < 0.01:
                    break
                if (
                    self.clear(before.at, after.at) and self.clear(corner[-1].at, before.at)
                    and self.clear(after.at, corner[1].at)
                ):
                    memmove(corner + 1, corner, (self.length - k) * sizeof(Place))
                    corner[0], corner[1], self.length = before, after, self.length + 1
                    break
                cut /= 2

    cdef void interpolate_height(self) nogil:
        """Spread the change of height evenly along the path."""
        cdef double low = self.path[0].at[2], high = self.path[self.length - 1].at[2]
        cdef double total = 0, x, y
        cdef int k
        for k in range(1, self.length):
            x = self.path[k].at[0] - self.path[k - 1].at[0]
            y = self.path[k].at[1] - self.path[k - 1].at[1]
            self.path[k].at[2] = total = total + sqrt(x * x + y * y)
        for k in range(1, self.length):
            self.path[k].at[2] = low + (high - low) * self.path[k].at[2] / (total + 1e-300)
        self.path[self.length - 1].at[2] = high
