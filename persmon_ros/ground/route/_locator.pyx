# cython: legacy_implicit_noexcept=True
"""The compiled inner loop of `RouteLocator`."""
from libc.math cimport INFINITY, NAN, fabs, floor, isfinite, isnan, sqrt

import numpy as np

cdef double LEAP_PRICE = 0.5  # metres off the route that each unexplained metre along it counts as
cdef double SLACK = 0.2  # metres by which a robot may miss a place and still have been there
cdef double TIE = 1e-7  # the weight of what only breaks ties
cdef double ROAM = 1.0  # metres that the robot may move before the nearby segments are listed anew


cdef class Projector:
    cdef const double[:, ::1] vertices, tangents
    cdef const double[::1] stations
    cdef double tolerance, loop
    cdef int[::1] nearby
    cdef int nearby_count
    cdef double listed_x, listed_y, last_x, last_y
    cdef double direction, farthest  # of the present run along the route
    cdef double along  # set by `offset_from`
    cdef readonly double position

    def __init__(self, vertices, tangents, stations, tolerance, loop, position):
        self.vertices, self.tangents, self.stations = vertices, tangents, stations
        self.tolerance, self.loop, self.position = tolerance, loop, position
        self.nearby = np.empty(len(tangents), np.intc)
        self.listed_x = self.listed_y = self.last_x = self.last_y = NAN
        self.direction = 1

    def follow(
        self, const double[::1] x, const double[::1] y, double[::1] positions, double[::1] offsets
    ):
        cdef Py_ssize_t index
        with nogil:
            for index in range(x.shape[0]):
                positions[index], offsets[index] = NAN, INFINITY
                if isfinite(x[index] * x[index] + y[index] * y[index]):
                    offsets[index] = self.step(x[index], y[index])
                    positions[index] = self.position

    cdef double offset_from(self, int segment, double x, double y) nogil:
        cdef double dx = x - self.vertices[segment, 0], dy = y - self.vertices[segment, 1]
        cdef double tx = self.tangents[segment, 0], ty = self.tangents[segment, 1]
        cdef double start = self.stations[segment]
        cdef double along = min(max(dx * tx + dy * ty, 0.0), self.stations[segment + 1] - start)
        self.along = start + along
        return norm(dx - along * tx, dy - along * ty)

    cdef void list_nearby(self, double x, double y) nogil:
        """Every segment that can win while the robot stays within ROAM of here."""
        cdef int segment, count = self.tangents.shape[0]
        cdef double least = INFINITY
        for segment in range(count):
            least = min(least, self.offset_from(segment, x, y))
        self.listed_x, self.listed_y, self.nearby_count = x, y, 0
        for segment in range(count):
            if self.offset_from(segment, x, y) <= least + self.tolerance + 2 * ROAM:
                self.nearby[self.nearby_count] = segment
                self.nearby_count += 1

    cdef double step(self, double x, double y) nogil:
        """Move `position` to the best place for (x, y), and return the distance from it."""
        cdef double least = INFINITY, best = INFINITY, chosen = 0, chosen_offset = INFINITY
        cdef double offset, score, ahead, reach, most = self.tolerance
        cdef double moved = norm(x - self.last_x, y - self.last_y)
        cdef bint first = isnan(moved)
        cdef int k
        if not norm(x - self.listed_x, y - self.listed_y) <= ROAM:
            self.list_nearby(x, y)
        for k in range(self.nearby_count):
            least = min(least, self.offset_from(self.nearby[k], x, y))
        if first:  # a measurement overrules the position given, unless it is in doubt
            moved, most = 0, min(most, SLACK)
        reach = 2 * moved + 2 * least + SLACK  # inside a corner, the projection skips ahead
        for k in range(self.nearby_count):
            score = offset = self.offset_from(self.nearby[k], x, y)
            if least <= self.tolerance < offset:
                continue
            if isnan(self.position):
                score += TIE * self.along / self.stations[self.stations.shape[0] - 1]
            else:
                if self.loop:
                    self.along += self.loop * floor((self.position - self.along) / self.loop + 0.5)
                ahead = (self.along - self.position) * self.direction
                score += min(LEAP_PRICE * max(0.0, fabs(ahead) - reach), most)
                # Where the route doubles back, a robot that turns at the tip has gone onward.
                score += TIE * (fabs(ahead) + SLACK * (ahead < -1e-9))
            if score < best:
                best, chosen, chosen_offset = score, self.along, offset
        if first or (chosen - self.farthest) * self.direction > 0:
            self.farthest = chosen
        elif fabs(chosen - self.farthest) > SLACK:
            self.direction, self.farthest = -self.direction, chosen
        self.position, self.last_x, self.last_y = chosen, x, y
        return chosen_offset


cdef inline double norm(double x, double y) nogil:
    return sqrt(x * x + y * y)
