# cython: legacy_implicit_noexcept=True
"""Cuts a leg on a site where a point comes into range or into sight, and where its distance bends.

Along a straight leg the distance is a hyperbola, and the pieces are chords of it. They give a
pass up to 0.1% less detection than it has. At a shadow's edge the chance of a miss jumps, and a
very short piece stands for the jump, so that the gradient knows of it.
"""
from libc.math cimport fabs, isnan, sqrt
from libc.stdlib cimport free

from persmon_ros.ground._sensing cimport append, reserve
from persmon_ros.ground.site._sight cimport MAX_CUTS

import numpy as np

cdef double EDGE = 1e-5  # metres


cdef class SiteSensing(Sensing):
    """`points` are rows of x, y and z, which `sight` knows by the indices in `rows_in_sight`.

    A point counts as its margin farther away, and its shadows as that much wider. Each half of a
    pass has up to 2 ** `halvings` chords. A leg through a wall may miss a sight that is shorter
    than `stride`.
    """

    def __init__(
        self, points, reach, sight, margins=None, rows_in_sight=None, halvings=4, stride=0.1
    ):
        super().__init__(np.arange(len(points)))
        self.points, self.halvings = np.ascontiguousarray(points), min(halvings, 5)
        self.sight, self.walled, self.stride = sight, sight is not None, stride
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
        free(self.glimpses)

    cdef int look(self, const double* start, const double* way, double length, double reach) nogil:
        """Fill `glimpses` for a leg along `way`. Returns how many, or -1 if memory ran out."""
        cdef double x = start[0] - self.left, y = start[1] - self.bottom, square, within
        cdef double dx = way[0] * length, dy = way[1] * length, per_cell = 1 / self.cell
        cdef double offset[3]
        cdef int first = <int>min(self.columns, max(0.0, (x + min(dx, 0.0) - reach) * per_cell))
        cdef int last = <int>min(self.columns, max(0.0, (x + max(dx, 0.0) + reach) * per_cell + 1))
        cdef int count = 0, row, k, axis
        cdef Glimpse glimpse
        for row in range(
            <int>min(self.rows, max(0.0, (y + min(dy, 0.0) - reach) * per_cell)),
            <int>min(self.rows, max(0.0, (y + max(dy, 0.0) + reach) * per_cell + 1)),
        ):
            for k in range(
                self.first_member[row * self.columns + first],
                self.first_member[row * self.columns + last],
            ):
                glimpse.point, glimpse.abeam, square = self.members[k], 0, 0
                for axis in range(3):
                    offset[axis] = start[axis] - self.points[glimpse.point, axis]
                    glimpse.abeam -= offset[axis] * way[axis]
                for axis in range(3):
                    within = offset[axis] + glimpse.abeam * way[axis]
                    square += within * within
                glimpse.margin = self.margins[glimpse.point]
                within = (reach - glimpse.margin) * (reach - glimpse.margin) - square
                if within <= 0:
                    continue
                within = sqrt(within)
                glimpse.begin = max(0.0, glimpse.abeam - within)
                glimpse.end = min(length, glimpse.abeam + within)
                if glimpse.end > glimpse.begin or length == 0:
                    glimpse.aside = sqrt(square)
                    count = self.in_sight(&glimpse, offset, way, count)
                    if count < 0:
                        return -1
        return count

    cdef int in_sight(
        self, Glimpse* whole, const double* offset, const double* way, int count
    ) nogil:
        """Append the parts of a glimpse that no wall hides."""
        cdef double spans[MAX_CUTS]
        cdef int ends = 2, k
        spans[0], spans[1] = whole.begin, whole.end
        if self.walled:
            ends = self.sight.lit(
                self.rows_in_sight[whole.point], offset[0], offset[1], way[0], way[1],
                whole.begin, whole.end, whole.margin, self.stride, spans,
            )
        if count + ends > self.glimpse_room and not reserve(
            <void**>&self.glimpses, &self.glimpse_room, count + ends, sizeof(Glimpse)
        ):
            return -1
        for k in range(0, ends, 2):
            self.glimpses[count] = whole[0]
            self.glimpses[count].begin, self.glimpses[count].end = spans[k], spans[k + 1]
            count += 1
        return count

    cdef int bends(self, Glimpse* glimpse, double reach, double* cuts) nogil:
        """Where the chords of a glimpse begin and end: at aside * sinh(u), for even steps of u."""
        cdef double aside = glimpse.aside, grown = 1, ratio, s
        cdef double ahead[32]
        cdef int steps = 1, count = 1, k
        ahead[0], cuts[0] = 0, glimpse.begin
        if aside > 1e-4 * reach:
            ratio, steps = (reach + sqrt(reach * reach - aside * aside)) / aside, 1 << self.halvings
            for k in range(self.halvings):
                ratio = sqrt(ratio)
            for k in range(1, steps):
                grown *= ratio
                ahead[k] = aside * (grown - 1 / grown) / 2
        for k in range(1 - steps, steps):
            s = glimpse.abeam + (ahead[k] if k > 0 else -ahead[-k])
            if cuts[count - 1] + 1e-9 < s < glimpse.end - 1e-9:
                cuts[count], count = s, count + 1
        cuts[count] = glimpse.end
        return count

    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil:
        cdef int width = motion.axes + 1, axis, g, k, chords, count
        cdef const double* knot = motion.knots + width * leg
        cdef double t0 = max(knot[0], motion.start), t1 = min(knot[width], motion.end)
        cdef double reach = motion.sensing_range[robot], length = 0, pace, near, far, middle, s
        cdef double start[3]
        cdef double way[3]
        cdef double beside[3]
        cdef double cuts[66]
        cdef Glimpse* glimpse
        cdef Piece* piece
        if t1 <= t0:
            return True
        for axis in range(3):
            start[axis] = way[axis] = 0
        for axis in range(motion.axes):
            pace = (knot[width + 1 + axis] - knot[1 + axis]) / (knot[width] - knot[0])
            start[axis], way[axis] = knot[1 + axis] + pace * (t0 - knot[0]), pace * (t1 - t0)
            length += way[axis] * way[axis]
        if isnan(length):
            return True
        length = sqrt(length) if length > 1e-18 else 0
        for axis in range(3):
            way[axis] = way[axis] / length if length else 0
        count = self.look(start, way, length, reach)
        if count < 0 or not reserve(
            <void**>&self.pieces, &self.piece_room, self.piece_count + 66 * count, sizeof(Piece)
        ):
            return False
        pace = (t1 - t0) / length
        for g in range(count):
            glimpse = &self.glimpses[g]
            for axis in range(3):
                beside[axis] = (
                    start[axis] + glimpse.abeam * way[axis] - self.points[glimpse.point, axis]
                )
            if length == 0:
                piece = append(self, glimpse.point, robot, leg)
                piece.start, piece.end, piece.slope = t0, t1, 0
                piece.miss = (glimpse.aside + glimpse.margin) / reach
                for axis in range(3):
                    piece.side[axis] = beside[axis] / (glimpse.aside * reach + 1e-12)
                continue
            chords, far = self.bends(
                glimpse, reach - glimpse.margin, cuts
            ), distance(glimpse, glimpse.begin)
            s = (far + glimpse.margin) / reach
            if glimpse.begin > 0 and s < 1 - 1e-9 and cuts[1] > cuts[0] + 2 * EDGE:
                piece = append(self, glimpse.point, robot, leg)
                jump(piece, t0 + cuts[0] * pace, pace, 1, s, beside, way, cuts[0] - glimpse.abeam)
                cuts[0] += EDGE
            s = (distance(glimpse, glimpse.end) + glimpse.margin) / reach
            if glimpse.end < length and s < 1 - 1e-9 and cuts[chords] > cuts[chords - 1] + 2 * EDGE:
                cuts[chords] -= EDGE
            for k in range(chords):
                near, far = far, distance(glimpse, cuts[k + 1])
                middle = distance(glimpse, (cuts[k] + cuts[k + 1]) / 2) * reach + 1e-12
                piece = append(self, glimpse.point, robot, leg)
                piece.start, piece.end = t0 + cuts[k] * pace, min(t1, t0 + cuts[k + 1] * pace)
                piece.miss = (near + glimpse.margin) / reach
                near = (far - near) / (reach * (cuts[k + 1] - cuts[k]) + 1e-300)
                piece.slope = near / pace
                for axis in range(3):
                    piece.side[axis] = near * way[axis] + beside[axis] / middle
            if cuts[chords] < glimpse.end:
                piece, near = append(self, glimpse.point, robot, leg), cuts[chords]
                jump(piece, t0 + near * pace, pace, s, 1, beside, way, near - glimpse.abeam)
        return True


cdef void jump(
    Piece* piece, double time, double pace, double before, double after, const double* beside,
    const double* way, double past,
) nogil:
    """The piece at a shadow's edge, which runs straight away from its point."""
    cdef double x = beside[0] + past * way[0], y = beside[1] + past * way[1]
    cdef double steep = (after - before) / EDGE, across = x * way[1] - y * way[0]
    cdef int axis
    piece.start, piece.end = time, time + EDGE * pace
    piece.miss, piece.slope = before, steep / pace
    if fabs(across) > 1e-3:
        piece.side[0], piece.side[1], piece.side[2] = -y * steep / across, x * steep / across, 0
    else:
        for axis in range(3):
            piece.side[axis] = steep * way[axis]
