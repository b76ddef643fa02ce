# cython: legacy_implicit_noexcept=True
"""Cuts a leg on a site into pieces in which the chance of missing a point is linear.

Along a straight leg the distance to a point is a hyperbola, and the pieces are its chords. They
underestimate a pass's detection by up to 0.1%. At the edge of a shadow the chance of a miss jumps.
A very short piece stands for the jump, so that the gradient includes it.
"""
from libc.math cimport fabs, isnan, sqrt
from libc.stdlib cimport free

from persmon_ros.ground._detection cimport cutoff, miss, miss_gradient, miss_slope
from persmon_ros.ground._sensing cimport append, reserve
from persmon_ros.ground.site._sight cimport MAX_CUTS

import numpy as np

cdef double EDGE = 1e-5  # the length in metres of the piece at a shadow's edge


cdef class SiteSensing(Sensing):
    """`points` are rows of x, y and z. `rows_in_sight` gives each point's index in `sight`.

    A point's margin is added to its distance and to the width of its shadows. Each half of a pass
    has up to 2 ** `halvings` chords. A leg that runs through a wall may miss a sighting that is
    shorter than `stride`.
    """

    def __init__(
        self, points, reach, sight, margins=None, rows_in_sight=None, halvings=4, stride=0.1
    ):
        super().__init__(np.arange(len(points)))
        self.points, self.halvings = np.ascontiguousarray(points), min(halvings, 5)
        self.sight, self.has_walls, self.stride = sight, sight is not None, stride
        self.margins = np.zeros(len(points)) if margins is None else margins
        self.rows_in_sight = np.intc(self.order if rows_in_sight is None else rows_in_sight)
        low, size = points[:, :2].min(axis=0), np.ptp(points[:, :2], axis=0)
        self.left, self.bottom = low
        self.cell = max(reach / 2, size.max() / len(points) ** 0.5)
        self.columns, self.rows = (size / self.cell).astype(int) + 1
        cells = ((points[:, :2] - low) / self.cell).astype(int) @ (1, self.columns)
        self.members = np.intc(np.argsort(cells, kind="stable"))
        self.first_member = np.intc(
            np.sort(cells).searchsorted(range(self.columns * self.rows + 1))
        )

    def __dealloc__(self):
        free(self.sightings)

    cdef int find_sightings(
        self, const double* start, const double* direction, double length, double reach
    ) nogil:
        """Fill `sightings` for a leg, and return their number, or -1 if memory ran out."""
        cdef double x = start[0] - self.left, y = start[1] - self.bottom, square, within
        cdef double dx = direction[0] * length, dy = direction[1] * length, per_cell = 1 / self.cell
        cdef double offset[3]
        cdef int first = <int>min(self.columns, max(0.0, (x + min(dx, 0.0) - reach) * per_cell))
        cdef int last = <int>min(self.columns, max(0.0, (x + max(dx, 0.0) + reach) * per_cell + 1))
        cdef int count = 0, row, k, axis
        cdef Sighting sighting
        for row in range(
            <int>min(self.rows, max(0.0, (y + min(dy, 0.0) - reach) * per_cell)),
            <int>min(self.rows, max(0.0, (y + max(dy, 0.0) + reach) * per_cell + 1)),
        ):
            for k in range(
                self.first_member[row * self.columns + first],
                self.first_member[row * self.columns + last],
            ):
                sighting.point, sighting.closest_at, square = self.members[k], 0, 0
                for axis in range(3):
                    offset[axis] = start[axis] - self.points[sighting.point, axis]
                    sighting.closest_at -= offset[axis] * direction[axis]
                for axis in range(3):
                    within = offset[axis] + sighting.closest_at * direction[axis]
                    square += within * within
                sighting.margin = self.margins[sighting.point]
                within = (reach - sighting.margin) * (reach - sighting.margin) - square
                if within <= 0:
                    continue
                within = sqrt(within)
                sighting.begin = max(0.0, sighting.closest_at - within)
                sighting.end = min(length, sighting.closest_at + within)
                if sighting.end > sighting.begin or length == 0:
                    sighting.closest = sqrt(square)
                    count = self.append_visible(&sighting, offset, direction, count)
                    if count < 0:
                        return -1
        return count

    cdef int append_visible(
        self, Sighting* whole, const double* offset, const double* direction, int count
    ) nogil:
        """Append the parts of a sighting that no wall hides."""
        cdef double spans[MAX_CUTS]
        cdef int ends = 2, k
        spans[0], spans[1] = whole.begin, whole.end
        if self.has_walls:
            ends = self.sight.visible_spans(
                self.rows_in_sight[whole.point], offset[0], offset[1], direction[0], direction[1],
                whole.begin, whole.end, whole.margin, self.stride, spans,
            )
        if count + ends > self.sighting_capacity and not reserve(
            <void**>&self.sightings, &self.sighting_capacity, count + ends, sizeof(Sighting)
        ):
            return -1
        for k in range(0, ends, 2):
            self.sightings[count] = whole[0]
            self.sightings[count].begin, self.sightings[count].end = spans[k], spans[k + 1]
            count += 1
        return count

    cdef int chord_ends(self, Sighting* sighting, double reach, double* cuts) nogil:
        """Fill `cuts` with the ends of a sighting's chords, and return the number of chords.

        The ends lie at closest * sinh(u) from the closest approach, for even steps of u.
        """
        cdef double closest = sighting.closest, grown = 1, ratio, s
        cdef double ahead[32]
        cdef int steps = 1, count = 1, k
        ahead[0], cuts[0] = 0, sighting.begin
        if closest > 1e-4 * reach:
            ratio = (reach + sqrt(reach * reach - closest * closest)) / closest
            steps = 1 << self.halvings
            for k in range(self.halvings):
                ratio = sqrt(ratio)
            for k in range(1, steps):
                grown *= ratio
                ahead[k] = closest * (grown - 1 / grown) / 2
        for k in range(1 - steps, steps):
            s = sighting.closest_at + (ahead[k] if k > 0 else -ahead[-k])
            if cuts[count - 1] + 1e-9 < s < sighting.end - 1e-9:
                cuts[count], count = s, count + 1
        cuts[count] = sighting.end
        return count

    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil:
        cdef int width = motion.axes + 1, axis, g, k, chords, count
        cdef const double* knot = motion.knots + width * leg
        cdef double t0 = max(knot[0], motion.start), t1 = min(knot[width], motion.end)
        cdef double sensing_range = motion.sensing_range[robot], reach = cutoff(sensing_range)
        cdef double length = 0, pace, near, far, middle, slope, past, s
        cdef double start[3]
        cdef double direction[3]
        cdef double beside[3]
        cdef double cuts[66]
        cdef Sighting* sighting
        cdef Piece* piece
        if t1 <= t0:
            return True
        for axis in range(3):
            start[axis] = direction[axis] = 0
        for axis in range(motion.axes):
            pace = (knot[width + 1 + axis] - knot[1 + axis]) / (knot[width] - knot[0])
            start[axis], direction[axis] = knot[1 + axis] + pace * (t0 - knot[0]), pace * (t1 - t0)
            length += direction[axis] * direction[axis]
        if isnan(length):
            return True
        length = sqrt(length) if length > 1e-18 else 0
        for axis in range(3):
            direction[axis] = direction[axis] / length if length else 0
        count = self.find_sightings(start, direction, length, reach)
        if count < 0 or not reserve(
            <void**>&self.pieces, &self.piece_capacity, self.piece_count + 66 * count, sizeof(Piece)
        ):
            return False
        pace = (t1 - t0) / length
        for g in range(count):
            sighting = &self.sightings[g]
            for axis in range(3):
                beside[axis] = (
                    start[axis] + sighting.closest_at * direction[axis]
                    - self.points[sighting.point, axis]
                )
            if length == 0:
                piece = append(self, sighting.point, robot, leg)
                piece.start, piece.end, piece.slope = t0, t1, 0
                piece.miss = miss(sighting.closest + sighting.margin, sensing_range)
                for axis in range(3):
                    piece.gradient[axis] = miss_gradient(
                        beside[axis], sighting.closest, sensing_range
                    )
                continue
            chords = self.chord_ends(sighting, reach - sighting.margin, cuts)
            far = distance_at(sighting, sighting.begin)
            s = miss(far + sighting.margin, sensing_range)
            if sighting.begin > 0 and s < 1 - 1e-9 and cuts[1] > cuts[0] + 2 * EDGE:
                piece = append(self, sighting.point, robot, leg)
                past = cuts[0] - sighting.closest_at
                shadow_edge(piece, t0 + cuts[0] * pace, pace, 1, s, beside, direction, past)
                cuts[0] += EDGE
            s = miss(distance_at(sighting, sighting.end) + sighting.margin, sensing_range)
            if (
                sighting.end < length and s < 1 - 1e-9
                and cuts[chords] > cuts[chords - 1] + 2 * EDGE
            ):
                cuts[chords] -= EDGE
            for k in range(chords):
                near, far = far, distance_at(sighting, cuts[k + 1])
                middle = distance_at(sighting, (cuts[k] + cuts[k + 1]) / 2)
                piece = append(self, sighting.point, robot, leg)
                piece.start, piece.end = t0 + cuts[k] * pace, min(t1, t0 + cuts[k + 1] * pace)
                piece.miss = miss(near + sighting.margin, sensing_range)
                slope = miss_slope(near, far, cuts[k + 1] - cuts[k], sensing_range)
                piece.slope = slope / pace
                for axis in range(3):
                    piece.gradient[axis] = slope * direction[axis] + miss_gradient(
                        beside[axis], middle, sensing_range
                    )
            if cuts[chords] < sighting.end:
                piece = append(self, sighting.point, robot, leg)
                past = cuts[chords] - sighting.closest_at
                shadow_edge(piece, t0 + cuts[chords] * pace, pace, s, 1, beside, direction, past)
        return True


cdef void shadow_edge(
    Piece* piece, double time, double pace, double before, double after, const double* beside,
    const double* direction, double past,
) nogil:
    """Fill in the piece at a shadow's edge. The edge is a ray from the point."""
    cdef double x = beside[0] + past * direction[0], y = beside[1] + past * direction[1]
    cdef double steep = (after - before) / EDGE, across = x * direction[1] - y * direction[0]
    cdef int axis
    piece.start, piece.end = time, time + EDGE * pace
    piece.miss, piece.slope = before, steep / pace
    if fabs(across) > 1e-3:
        piece.gradient[0], piece.gradient[1] = -y * steep / across, x * steep / across
        piece.gradient[2] = 0
    else:
        for axis in range(3):
            piece.gradient[axis] = steep * direction[axis]
