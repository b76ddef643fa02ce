# cython: legacy_implicit_noexcept=True
"""Visibility: for each point, the distance to the first wall on each of 4,096 bearings.

Places are given as offsets from their point. A bearing is measured along the diamond |x| + |y| = 1,
which orders directions as an angle does but needs no arctangent.
"""
from libc.math cimport ceil, fabs, floor, sqrt
from libc.stdlib cimport free

from persmon_ros.ground._sensing cimport reserve

import math

import numpy as np

cdef double FARTHEST = 65535
cdef double STEP = 0.08  # metres by which the depth must jump to make an edge
cdef double FINE = 2e-4  # metres within which the end of a shadow is found


cdef inline double bearing(double x, double y) nogil:
    """The bearing of an offset, from 0 up to BEARINGS."""
    cdef double share = y / (fabs(x) + fabs(y) + 1e-300)
    return (2 - share if x < 0 else share + 4 * (share < 0)) * (BEARINGS // 4)


def rays_at(bearings):
    """The unit vector of each bearing."""
    quarters = bearings / (BEARINGS // 4)
    rays = np.column_stack([abs(quarters - 2) - 1, 1 - abs((quarters + 1) % 4 - 2)])
    return rays / np.hypot(*rays.T)[:, None]


cdef class Sight:
    """The visibility table. It has no scratch memory, so threads may share it."""

    def __init__(self, grid, points, double reach):
        inside = grid.origin.inverse().transform_points(points[:, :2])
        cdef const double[:, ::1] cells = inside / grid.resolution
        cdef const unsigned char[:, ::1] blocked = grid.blocked.view(np.uint8)
        cdef const double[:, ::1] paces = 1 / rays_at(np.arange(BEARINGS) + 0.5)
        cdef double resolution = grid.resolution
        cdef int point
        self.cos, self.sin = math.cos(grid.origin.yaw), math.sin(grid.origin.yaw)
        turn = np.array([[self.cos, self.sin], [-self.sin, self.cos]])
        cdef const double[:, ::1] rays = rays_at(np.arange(BEARINGS)) @ turn
        self.unit = (min(reach, resolution * math.hypot(*grid.blocked.shape)) + 0.1) / FARTHEST
        self.depths = np.full((len(points), BEARINGS), FARTHEST, np.uint16)
        self.first_edge = np.zeros(len(points) + 1, np.intc)
        for point in range(len(points)):
            self.cast(point, cells[point, 0], cells[point, 1], blocked, resolution, paces)
            if not self.find_edges(point, rays):
                raise MemoryError("the map casts too many shadows")

    def __dealloc__(self):
        free(self.edges)

    def seen_from(self, int point, const double[:, :] offsets, double margin=0):
        """Whether the point is seen from each place, and from `margin` to either side of it."""
        cdef unsigned char[::1] seen = np.empty(offsets.shape[0], np.uint8)
        cdef int k
        for k in range(offsets.shape[0]):
            seen[k] = self.sees(point, offsets[k, 0], offsets[k, 1], margin)
        return np.asarray(seen).view(bool)

    def seen_near(self, const Py_ssize_t[:] points, const double[:, :] offsets, double radius):
        """Whether each point may be visible from somewhere within `radius` of its offset.

        False is certain, and True is not.
        """
        cdef unsigned char[::1] seen = np.ones(points.shape[0], np.uint8)
        cdef double x, y, distance, spread, deepest
        cdef int k, middle, step
        for k in range(points.shape[0]):
            x = self.cos * offsets[k, 0] + self.sin * offsets[k, 1]
            y = self.cos * offsets[k, 1] - self.sin * offsets[k, 0]
            distance, deepest, middle = sqrt(x * x + y * y), 0, <int>bearing(x, y)
            if distance > 1.1 * radius:
                spread = radius / sqrt(distance * distance - radius * radius) * (BEARINGS // 4)
                for step in range(-<int>spread - 2, <int>spread + 3):
                    deepest = max(deepest, self.depths[points[k], (middle + step) & (BEARINGS - 1)])
                seen[k] = (deepest + 1) * self.unit > distance - radius
        return np.asarray(seen).view(bool)

    cdef void cast(self, int point, double x, double y, const unsigned char[:, ::1] blocked,
                   double resolution, const double[:, ::1] paces) nogil:
        """Let each wall cell in reach shorten the rays that meet it. `x` and `y` are in cells."""
        cdef double reach = FARTHEST * self.unit / resolution + 1, scale = resolution / self.unit
        cdef double left, low, middle, first, last, turn, depth
        cdef int rows = blocked.shape[0], columns = blocked.shape[1], row, column, corner, k, ray
        cdef unsigned short* depths = &self.depths[point, 0]
        if not (0 <= x < columns and 0 <= y < rows) or blocked[<int>y, <int>x]:
            for ray in range(BEARINGS):
                depths[ray] = 0
            return
        for row in range(<int>max(0.0, y - reach), <int>min(rows, y + reach + 1)):
            for column in range(<int>max(0.0, x - reach), <int>min(columns, x + reach + 1)):
                if not blocked[row, column] or (  # a ray can enter only from a free cell
                    blocked[row + (row < <int>y) - (row > <int>y), column]
                    and blocked[row, column + (column < <int>x) - (column > <int>x)]
                ):
                    continue
                left, low = column - x, row - y
                middle, first, last = bearing(left + 0.5, low + 0.5), 0, 0
                for corner in range(4):
                    if left + corner % 2 or low + corner // 2:
                        turn = bearing(left + corner % 2, low + corner // 2) - middle
                        turn -= BEARINGS * floor(turn / BEARINGS + 0.5)
                        first, last = min(first, turn), max(last, turn)
                for k in range(<int>ceil(middle + first - 0.5), <int>floor(middle + last + 0.5)):
                    ray = k & (BEARINGS - 1)
                    depth = scale * max(
                        (left + (paces[ray, 0] < 0)) * paces[ray, 0],
                        (low + (paces[ray, 1] < 0)) * paces[ray, 1],
                    )
                    if depth < depths[ray]:
                        depths[ray] = <unsigned short>max(depth, 0.0)

    cdef bint find_edges(self, int point, const double[:, ::1] rays) nogil:
        cdef int count = self.first_edge[point], ray
        cdef double left, right
        cdef Edge* edge
        for ray in range(BEARINGS):
            left = self.depths[point, ray] * self.unit
            right = self.depths[point, (ray - 1) & (BEARINGS - 1)] * self.unit
            if fabs(left - right) > STEP:
                if not reserve(<void**>&self.edges, &self.edge_capacity, count + 1, sizeof(Edge)):
                    return False
                edge, count = &self.edges[count], count + 1
                edge.x, edge.y, edge.side = rays[ray, 0], rays[ray, 1], 1 if left > right else -1
                edge.near, edge.far = min(left, right), max(left, right)
        self.first_edge[point + 1] = count
        return True

    cdef bint hidden(self, int point, double x, double y) nogil:
        cdef double ray = bearing(self.cos * x + self.sin * y, self.cos * y - self.sin * x)
        cdef double depth = self.depths[point, <int>ray & (BEARINGS - 1)] * self.unit
        return x * x + y * y >= depth * depth

    cdef bint sees(self, int point, double x, double y, double margin) nogil:
        cdef double aside
        if self.hidden(point, x, y):
            return False
        if margin == 0:
            return True
        aside = margin / max(sqrt(x * x + y * y), 2 * margin)
        return not (
            self.hidden(point, x - aside * y, y + aside * x)
            or self.hidden(point, x + aside * y, y - aside * x)
        )

    cdef int visible_spans(
        self, int point, double x, double y, double dx, double dy, double begin, double end,
        double margin, double stride, double* spans,
    ) nogil:
        """Fill `spans` with the intervals of s in which (x, y) + s (dx, dy) sees the point.

        Returns the number of interval ends. The leg is tested just before and after each shadow
        edge that it crosses, and bisection finds where visibility changes. It is also tested every
        `stride` metres, because it may run through a wall.
        """
        cdef double tried[MAX_CUTS]
        cdef double across, closing, s, low, high, middle
        cdef int count = 1, ends = 0, k, j
        cdef bint seen
        cdef Edge* edge
        tried[0] = begin
        for k in range(self.first_edge[point], self.first_edge[point + 1]):
            edge = &self.edges[k]
            across = edge.x * y - edge.y * x - edge.side * margin
            closing = edge.x * dy - edge.y * dx
            if (across + closing * begin) * (across + closing * end) < 0 and count < MAX_CUTS - 4:
                s = -across / closing
                if edge.near < edge.x * (x + s * dx) + edge.y * (y + s * dy) < edge.far:
                    tried[count], tried[count + 1] = max(begin, s - FINE), min(end, s + FINE)
                    count += 2
        s, stride = begin + stride, max(stride, (end - begin) / 100)
        while s < end and count < MAX_CUTS - 4:
            tried[count], count, s = s, count + 1, s + stride
        tried[count] = end
        for k in range(2, count):
            s, j = tried[k], k
            while tried[j - 1] > s:
                tried[j], j = tried[j - 1], j - 1
            tried[j] = s
        seen = self.sees(point, x + begin * dx, y + begin * dy, margin)
        spans[0], ends = begin, seen
        for k in range(1, count + 1):
            low, high = tried[k - 1], tried[k]
            if self.sees(point, x + high * dx, y + high * dy, margin) != seen:
                while high - low > 2.5 * FINE:
                    middle = (low + high) / 2
                    if self.sees(point, x + middle * dx, y + middle * dy, margin) == seen:
                        low = middle
                    else:
                        high = middle
                spans[ends], ends, seen = (low + high) / 2, ends + 1, not seen
        spans[ends] = end
        return ends + seen
