# cython: legacy_implicit_noexcept=True
"""The compiled inner loop of `RouteLocator`."""
from libc.math cimport INFINITY, NAN, fabs, floor, isfinite, isnan, sqrt

import numpy as np

# Each metre along the route that the motion does not explain counts as this offset from it.
cdef double LEAP_PENALTY = 0.5
cdef double SLACK = 0.2  # metres by which a robot may miss a position and still count as there
cdef double TIE = 1e-7  # the weight of the terms that only break ties
cdef double RELIST_DISTANCE = 1.0  # metres of motion between updates of the nearby segments
cdef double TETHER = 0.08  # the heading is measured from a point that trails by this distance
cdef double EARLY_TURN = 1.0  # how many metres before a dead end a robot may turn back
cdef double RETURN_OFFSET = 0.45  # metres by which a route's return leg may lie beside it


cdef class Projector:
    """Projects poses onto a route, and uses the robot's motion to choose among nearby segments."""

    cdef const double[:, ::1] vertices, tangents
    cdef const double[::1] stations
    cdef double tolerance, loop
    cdef int[::1] nearby
    cdef int nearby_count
    cdef double listed_x, listed_y, last_x, last_y
    cdef double direction, farthest  # of the current run, which is a drive in one direction
    cdef double landing  # where the position last skipped to, across the tip of a dead end
    cdef double trailing_x, trailing_y, heading_x, heading_y
    cdef bint direction_known
    cdef double along  # set by `offset_from`
    cdef readonly double position

    def __init__(self, vertices, tangents, stations, tolerance, loop, position):
        self.vertices, self.tangents, self.stations = vertices, tangents, stations
        self.tolerance, self.loop, self.position = tolerance, loop, position
        self.nearby = np.empty(len(tangents), np.intc)
        self.listed_x = self.listed_y = self.last_x = self.last_y = NAN
        self.direction, self.landing = 1, NAN

    def lead(self, way):
        self.direction_known = way != 0
        if way and way != self.direction:
            self.direction, self.farthest, self.landing = way, self.position, NAN

    def locate(self, double x, double y):
        return self.step(x, y)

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
        """List each segment that can be chosen while the robot is within RELIST_DISTANCE."""
        cdef int segment, count = self.tangents.shape[0]
        cdef double least = INFINITY
        for segment in range(count):
            least = min(least, self.offset_from(segment, x, y))
        self.listed_x, self.listed_y, self.nearby_count = x, y, 0
        for segment in range(count):
            if self.offset_from(segment, x, y) <= least + self.tolerance + 2 * RELIST_DISTANCE:
                self.nearby[self.nearby_count] = segment
                self.nearby_count += 1

    cdef double step(self, double x, double y) nogil:
        """Move `position` to the best place for (x, y), and return the distance from it."""
        cdef double least = INFINITY, best = INFINITY, chosen = 0, chosen_offset = INFINITY
        cdef double offset, score, ahead, reach, most = self.tolerance
        cdef double moved = norm(x - self.last_x, y - self.last_y)
        cdef bint first = isnan(moved)
        cdef int k, segment = 0
        if not norm(x - self.listed_x, y - self.listed_y) <= RELIST_DISTANCE:
            self.list_nearby(x, y)
        for k in range(self.nearby_count):
            least = min(least, self.offset_from(self.nearby[k], x, y))
        if first:  # the first pose overrules the given position, unless it is ambiguous
            moved, most = 0, min(most, SLACK)
        reach = 2 * moved + 2 * least + SLACK  # inside a corner, the projection skips ahead
        for k in range(self.nearby_count):
            score = offset = self.offset_from(self.nearby[k], x, y)
            if least <= self.tolerance < offset:
                continue
            if isnan(self.position):
                score += TIE * self.along / self.stations[self.stations.shape[0] - 1]
            else:
                ahead = self.ahead()
                score += min(LEAP_PENALTY * max(0.0, fabs(ahead) - reach), most)
                # Where the route doubles back, a robot that turns at the tip has gone onward.
                score += TIE * (fabs(ahead) + SLACK * (ahead < -1e-9))
            if score < best:
                best, chosen, chosen_offset, segment = score, self.along, offset, self.nearby[k]
        if self.update_heading(x, y, first) and self.onward(segment) < -0.3:
            offset = self.return_offset(segment, x, y, chosen_offset, 2 * moved)
            if offset < INFINITY:
                if (self.along - self.position) * self.direction > reach:
                    self.landing = self.along
                chosen, chosen_offset = self.along, offset
        self.update_run(chosen, first)
        self.position, self.last_x, self.last_y = chosen, x, y
        return chosen_offset

    cdef double ahead(self) nogil:
        """Move `along` onto the robot's lap, and return how far ahead of the robot it is."""
        if self.loop:
            self.along += self.loop * floor((self.position - self.along) / self.loop + 0.5)
        return (self.along - self.position) * self.direction

    cdef bint update_heading(self, double x, double y, bint first) nogil:
        """Pull the trailing point after the robot. Returns whether the heading was updated."""
        cdef double distance = norm(x - self.trailing_x, y - self.trailing_y)
        if first:
            self.trailing_x, self.trailing_y = x, y
        elif distance > TETHER:
            self.heading_x = (x - self.trailing_x) / distance
            self.heading_y = (y - self.trailing_y) / distance
            self.trailing_x = x - TETHER * self.heading_x
            self.trailing_y = y - TETHER * self.heading_y
        return not first and distance > TETHER

    cdef double onward(self, int segment) nogil:
        """The cosine between the robot's heading and the direction of its run on this segment."""
        return self.direction * (
            self.heading_x * self.tangents[segment, 0] + self.heading_y * self.tangents[segment, 1]
        )

    cdef double return_offset(
        self, int segment, double x, double y, double least, double moved
    ) nogil:
        """The offset from a segment that runs back along `segment`, and is not far ahead.

        Sets `along`. The offset is infinite if there is no such segment.
        """
        cdef double short = SLACK + (0 if self.direction_known else min(EARLY_TURN, self.tolerance))
        cdef double best = INFINITY, chosen = 0, offset
        cdef int k, other
        for k in range(self.nearby_count):
            other = self.nearby[k]
            if self.onward(other) > 0.3 and -0.9 > (
                self.tangents[other, 0] * self.tangents[segment, 0]
                + self.tangents[other, 1] * self.tangents[segment, 1]
            ):
                offset = self.offset_from(other, x, y)
                if offset < min(best, least + RETURN_OFFSET, self.tolerance):
                    if -SLACK <= self.ahead() <= 2 * short + moved:
                        best, chosen = offset, self.along
        self.along = chosen
        return best

    cdef void update_run(self, double position, bint first) nogil:
        # A skip may be noise, so it counts only after the robot has driven on from there.
        cdef double gained = (position - self.farthest) * self.direction
        if first or gained > 0:
            if not (position - self.landing) * self.direction < SLACK:
                self.farthest, self.landing = position, NAN
        elif gained < -2 * SLACK and not self.direction_known:
            self.direction, self.farthest, self.landing = -self.direction, position, NAN


cdef inline double norm(double x, double y) nogil:
    return sqrt(x * x + y * y)
