# cython: legacy_implicit_noexcept=True
"""The event-driven integrator, which follows each queue through the pieces that sense it.

`sensitivity` receives two numbers for each leg and axis. The first is the integral over the leg of
d area / d s(t). The second is the same integral, weighted by the time since the leg began. Every
gradient in the package follows from these by the chain rule.
"""
from libc.math cimport INFINITY, NAN, isnan
from libc.stdlib cimport free

from persmon_ros.ground._sensing cimport MAX_ROBOTS, reserve
from persmon_ros.model._ipa_gradient cimport reset
from persmon_ros.model._queue cimport COLUMNS, LEVEL, span

import numpy as np


cdef class Integrator:
    """Takes the points in the order of `sensing`. Each thread needs its own integrator."""

    def __init__(
        self, sensing, growth, reduction, levels, ceiling, first_event, event_times, event_growth
    ):
        self.sensing, self.growth, self.reduction = sensing, growth, reduction
        self.levels, self.ceiling = levels, ceiling
        self.first_event = first_event
        self.event_times, self.event_growth = event_times, event_growth
        self.ceiling_weight = np.zeros(len(growth))

    def __dealloc__(self):
        free(self.perturbations)

    def advance(
        self, const double[:, ::1] knots, const int[::1] first, const double[::1] sensing_range,
        double start, double end, double[:, ::1] ledger, double[:, ::1] sensitivity=None,
    ):
        """Advance the ledger from `start` to `end`, and return the area under all queues."""
        cdef Motion motion = Motion(
            len(sensing_range), &first[0], knots.shape[1] - 1, &knots[0, 0], &sensing_range[0],
            start, end
        )
        cdef double* wanted = NULL if sensitivity is None else &sensitivity[0, 0]
        cdef double area
        if motion.robots > MAX_ROBOTS:
            raise ValueError(f"at most {MAX_ROBOTS} robots")
        with nogil:
            area = self.run(&motion, False, wanted, &ledger[0, 0])
        if isnan(area):
            raise MemoryError("the motion passes too many points to integrate at once")
        return area

    cdef double run(self, Motion* motion, bint cyclic, double* sensitivity, double* ledger) nogil:
        """The area with its penalties, or NaN if memory ran out.

        A cyclic run supports only one axis. It needs a spare leg in `sensitivity`, and sets
        `per_second` to d area / d period.
        """
        cdef Queue queue
        cdef Perturbation* perturbation
        cdef double area = 0, one = 1
        cdef int point, spare = motion.first[motion.robots]
        self.overshoot, self.shortfall, self.per_second = 0, -INFINITY, 0
        if not self.sensing.find_pieces(motion):
            return NAN
        self.work += self.growth.shape[0] + self.sensing.piece_count * (1 + cyclic)
        queue.sensitivity, queue.knots, queue.overshoot = sensitivity, motion.knots, 0
        queue.axes = motion.axes
        for point in range(self.growth.shape[0]):
            queue.ledger = NULL if ledger == NULL else ledger + point * COLUMNS
            queue.level = self.levels[point] if ledger == NULL else queue.ledger[LEVEL]
            queue.reduction = self.reduction[point]
            queue.ceiling, queue.ceiling_weight = self.ceiling[point], self.ceiling_weight[point]
            queue.area = queue.clock = queue.net = queue.service_price = 0
            queue.perturbation_count = 0
            queue.weight = not cyclic
            if not self.follow(&queue, point, motion.start, motion.end):
                return NAN
            if cyclic:
                if queue.level > 0:  # a longer period would carry more over into the next
                    perturbation = &queue.perturbations[queue.perturbation_count]
                    perturbation.leg, perturbation.amount = spare, queue.inflow
                    perturbation.discount = perturbation.late_amount = 0
                    perturbation.late_discount, perturbation.gradient = 0, &one
                    queue.perturbation_count += 1
                area += self.repeat(&queue, point, motion.end)
            reset(&queue)
            area += queue.area
            if ledger != NULL:
                queue.ledger[LEVEL] = queue.level
        if cyclic:
            self.per_second += sensitivity[2 * spare]
        self.overshoot = queue.overshoot
        return area

    cdef double repeat(self, Queue* queue, int point, double period) nogil:
        """Follow a second period, and return the penalty for draining too little.

        A queue that is drained more than it grows reaches its steady state one period after it was
        empty.
        """
        cdef double grown = queue.growth * period, lack = 0, surplus = 0
        if grown > 0:
            surplus = -queue.net / grown
            self.shortfall = max(self.shortfall, -surplus)
            lack = max(0.0, self.service_margin - surplus)
            queue.service_price = 2 * self.service_weight * lack / queue.growth
        queue.weight = 1
        if not self.follow(queue, point, 0, period):
            return NAN
        self.per_second += (
            queue.level
            + queue.ceiling_weight * max(0.0, queue.level - queue.ceiling)
            + queue.service_price * (queue.inflow + queue.growth * surplus)
            + self.service_weight * lack * lack
        )
        return self.service_weight * lack * lack * period

    cdef bint follow(self, Queue* queue, int point, double t, double end) nogil:
        """Advance one queue, by merging the robots' pieces and the point's events into spans."""
        cdef Piece* cursors[MAX_ROBOTS]
        cdef Piece* seen[MAX_ROBOTS]
        cdef Piece* piece
        cdef Piece* pieces = self.sensing.pieces
        cdef int robots = 0, index = self.sensing.head[point], k, n, needed
        cdef int event = self.first_event[point], last_event = self.first_event[point + 1]
        cdef double until
        cdef Queue q = queue[0]  # a local copy can live in registers
        while index >= 0:
            piece = &pieces[index]
            if robots == 0 or piece.robot != cursors[robots - 1].robot:
                cursors[robots] = piece
                robots += 1
                if piece.robot == pieces[self.sensing.tail[point]].robot:
                    break
            index = piece.next
        q.growth = self.growth[point]
        while t < end:
            while event < last_event and self.event_times[event] <= t:
                q.growth = self.event_growth[event]
                event += 1
            until = min(end, self.event_times[event]) if event < last_event else end
            n = 0
            for k in range(robots):
                piece = cursors[k]
                while piece != NULL and piece.end <= t:
                    index = piece.next
                    piece = NULL
                    if index >= 0 and pieces[index].robot == cursors[k].robot:
                        piece = &pieces[index]
                cursors[k] = piece
                if piece != NULL and piece.start <= t:
                    seen[n] = piece
                    n += 1
                    until = min(until, piece.end)
                elif piece != NULL:
                    until = min(until, piece.start)
            # A span has up to three stretches, each of which the ceiling may split.
            needed = q.perturbation_count + 6 * n + 1
            if needed > self.perturbation_capacity and not reserve(
                <void**>&self.perturbations, &self.perturbation_capacity, needed,
                sizeof(Perturbation),
            ):
                return False
            q.perturbations = self.perturbations
            # A literal degree lets the compiler unroll the common cases.
            if n == 0:
                span(&q, seen, 0, t, until - t)
            elif n == 1:
                span(&q, seen, 1, t, until - t)
            elif n == 2:
                span(&q, seen, 2, t, until - t)
            else:
                span(&q, seen, n, t, until - t)
            t = until
        queue[0] = q
        return True
