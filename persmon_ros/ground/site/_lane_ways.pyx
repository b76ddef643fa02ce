# cython: legacy_implicit_noexcept=True
"""Paths along lanes. A leg stays on one lane, so a path lists every node that it passes."""
from libc.math cimport INFINITY

from persmon_ros.ground.site._ways cimport Place, Ways, gap


cdef inline double along(const double* a, const double* b, const double* step) nogil:
    return (b[0] - a[0]) * step[0] + (b[1] - a[1]) * step[1]


cdef class LaneWays(Ways):
    def __cinit__(self):
        self.on_lanes = True

    cdef double seconds(self, const Place* a, const Place* b) nogil:
        cdef int start = a.one, end = b.one, k
        cdef double length = gap(a.at, b.at)
        cdef double step[2]
        cdef const Place* inner = a if a.one != a.other else b
        cdef const Place* outer = b if a.one != a.other else a
        if inner.one != inner.other:
            start, end = inner.one, inner.other
            if outer.one not in (start, end) or outer.other not in (start, end):
                return INFINITY
            step[0], step[1] = b.at[0] - a.at[0], b.at[1] - a.at[1]
            if length == 0:
                return 0
            if along(&self.nodes[start, 0], &self.nodes[end, 0], step) < 0:
                start, end = end, start
        elif start == end:
            return 0
        for k in range(self.first[start], self.first[start + 1]):
            if self.ends[k] == end:
                return length and (
                    self.durations[k] * length / gap(&self.nodes[start, 0], &self.nodes[end, 0])
                )
        return INFINITY

    cdef int entry_nodes(self, const Place* place, int* nodes) nogil:
        nodes[0], nodes[1] = place.one, place.other
        return 1 + (place.one != place.other)

    cdef bint shift(self, Place* place, const double* step) nogil:
        """Slide along the lane. From a node, take the lane whose direction is nearest `step`."""
        cdef int start = place.one, end = place.other, k
        cdef double best = 0, length, metres
        if start == end:
            for k in range(self.first[start], self.first[start + 1]):
                length = gap(place.at, &self.nodes[self.ends[k], 0]) + 1e-9
                metres = along(place.at, &self.nodes[self.ends[k], 0], step) / length
                if metres > best:
                    best, end = metres, self.ends[k]
            if start == end:
                return False
        length = gap(&self.nodes[start, 0], &self.nodes[end, 0])
        metres = gap(&self.nodes[start, 0], place.at)
        metres += along(&self.nodes[start, 0], &self.nodes[end, 0], step) / length
        if not 2e-4 < metres < length - 2e-4:
            self.node_place(start if metres < length / 2 else end, place)
            return True
        for k in range(2):
            place.at[k] = self.nodes[start, k] + (
                self.nodes[end, k] - self.nodes[start, k]
            ) * metres / length
        place.one, place.other = start, end
        return True

    cdef void shorten(self, int passes) nogil:
        """Remove the repeated node at an end of the path that is itself a node."""
        cdef int kept = 1, k
        cdef Place* before
        for k in range(1, self.length):
            before = &self.path[kept - 1]
            if not self.path[k].one == self.path[k].other == before.one == before.other:
                self.path[kept], kept = self.path[k], kept + 1
        self.length = kept
