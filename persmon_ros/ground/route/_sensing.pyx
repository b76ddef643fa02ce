# cython: legacy_implicit_noexcept=True
"""Cuts a leg on a route where a point comes into range, is passed, and leaves the range.

Between those times detection is linear in time, so the pieces are exact.
"""
from libc.math cimport fabs, floor, isnan

from persmon_ros.ground._detection cimport cutoff, miss_per_metre
from persmon_ros.ground._sensing cimport Motion, Piece, Sensing, append, count_up_to, reserve

import numpy as np


cdef class RouteSensing(Sensing):
    cdef const double[::1] positions  # sorted
    cdef double loop

    def __init__(self, positions, loop):
        super().__init__(np.argsort(positions, kind="stable"))
        self.positions, self.loop = positions[self.order], loop

    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil:
        cdef const double* knot = motion.knots + 2 * leg
        cdef double t0 = max(knot[0], motion.start), t1 = min(knot[2], motion.end)
        if t1 <= t0 or isnan(knot[1] + knot[3]):
            return True
        cdef double velocity = (knot[3] - knot[1]) / (knot[2] - knot[0]), pace = 1 / velocity
        cdef double s0 = knot[1] + velocity * (t0 - knot[0]), s1 = s0 + velocity * (t1 - t0)
        cdef double reach = cutoff(motion.sensing_range[robot])
        cdef double per_metre = miss_per_metre(motion.sensing_range[robot])
        cdef double shift = 0, ahead, passes, half_pass, direction = -1 if velocity < 0 else 1
        cdef int laps = 1, count = self.positions.shape[0], point, low, high, half, _
        cdef Piece* piece
        if self.loop:  # a point recurs on every lap, and only its nearest copy is sensed
            reach = min(reach, self.loop / 2)
            shift = floor((s0 - direction * reach) / self.loop)
            laps += <int>fabs(floor((s1 + direction * reach) / self.loop) - shift)
            shift *= self.loop
        half_pass = reach * fabs(pace)
        for _ in range(laps):
            low = count_up_to(&self.positions[0], count, min(s0, s1) - reach - shift)
            high = count_up_to(&self.positions[0], count, max(s0, s1) + reach - shift)
            if not reserve(
                <void**>&self.pieces, &self.piece_capacity,
                self.piece_count + 2 * (high - low), sizeof(Piece),
            ):
                return False
            for point in range(low, high):
                ahead = self.positions[point] + shift - s0
                for half in range(2):  # approaching, then leaving
                    piece = &self.pieces[self.piece_count]
                    if s0 == s1:
                        if half or fabs(ahead) * per_metre > 1 - 1e-12:
                            break
                        piece.start, piece.end = t0, t1
                        piece.gradient[0] = ((ahead < 0) - (ahead > 0)) * per_metre
                    else:
                        passes = t0 + ahead * pace
                        piece.start = max(t0, passes if half else t0 + (ahead * pace - half_pass))
                        piece.end = min(t1, t0 + (ahead * pace + half_pass) if half else passes)
                        if piece.end <= piece.start:
                            continue
                        piece.gradient[0] = (2 * half - 1) * direction * per_metre
                    piece.miss = fabs(velocity * (piece.start - t0) - ahead) * per_metre
                    piece.slope = piece.gradient[0] * velocity
                    append(self, point, robot, leg)
            shift += direction * self.loop
        return True
