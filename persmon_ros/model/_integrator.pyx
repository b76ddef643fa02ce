# cython: legacy_implicit_noexcept=True
"""The event-driven integrator: cuts motion into pieces, then follows each queue through its own.

`pull` receives two numbers for each leg: the integrals over it of d area / d s(t), and of that
times the time since the leg began. Every gradient in the package is a chain rule on these.
"""
from libc.math cimport INFINITY, NAN, fabs, floor, isnan
from libc.stdlib cimport free, realloc

from persmon_ros.model._queue cimport COLUMNS, LEVEL, settle, span

import numpy as np


cdef bint reserve(void** block, int* room, long count, size_t size) nogil:
    """Make room for `count` items, or return False."""
    cdef void* grown
    if count <= room[0]:
        return True
    if count > 50000000:
        return False
    grown = realloc(block[0], 2 * count * size)
    if grown == NULL:
        return False
    block[0], room[0] = grown, 2 * count
    return True


cdef int count_up_to(const double* values, int count, double limit) nogil:
    """How many of the sorted values are at most `limit`."""
    cdef int low = 0, middle
    while low < count:
        middle = (low + count) // 2
        if values[middle] <= limit:
            low = middle + 1
        else:
            count = middle
    return low


cdef class Integrator:
    """Points sorted by position, and scratch memory: each thread needs its own."""

    def __init__(
        self, positions, growth, reduction, levels, ceiling,
        first_event, event_times, event_growth, loop,
    ):
        self.positions, self.growth, self.reduction = positions, growth, reduction
        self.levels, self.ceiling, self.loop = levels, ceiling, loop
        self.first_event, self.event_times, self.event_growth = first_event, event_times, event_growth
        self.ceiling_weight = np.zeros(len(positions))
        self.head, self.tail = np.empty((2, len(positions)), np.intc)

    def __dealloc__(self):
        free(self.pieces)
        free(self.debts)

    def advance(
        self, const double[:, ::1] knots, const int[::1] first, const double[::1] sensing_range,
        double start, double end, double[:, ::1] ledger, double[:, ::1] pull=None,
    ):
        """Carry the ledger from `start` to `end`, and return the area under all queues."""
        cdef Motion motion = Motion(
            len(sensing_range), &first[0], &knots[0, 0], &sensing_range[0], start, end
        )
        cdef double* pull_data = NULL if pull is None else &pull[0, 0]
        cdef double area
        if motion.robots > MAX_ROBOTS:
            raise ValueError(f"at most {MAX_ROBOTS} robots")
        with nogil:
            area = self.run(&motion, False, pull_data, &ledger[0, 0])
        if isnan(area):
            raise MemoryError("the motion passes too many points to integrate at once")
        return area

    cdef double run(self, Motion* motion, bint cyclic, double* pull, double* ledger) nogil:
        """The area with its penalties, or NaN if memory ran out.

        A cyclic run needs one spare leg in `pull`, and sets `per_second` to d area / d period.
        """
        cdef Queue queue
        cdef Debt* debt
        cdef double area = 0
        cdef int point, spare = motion.first[motion.robots]
        self.overshoot, self.shortfall, self.per_second = 0, -INFINITY, 0
        if not self.find_pieces(motion):
            return NAN
        self.work += self.positions.shape[0] + self.piece_count * (1 + cyclic)
        queue.pull, queue.knots, queue.overshoot = pull, motion.knots, 0
        for point in range(self.positions.shape[0]):
            queue.ledger = NULL if ledger == NULL else ledger + point * COLUMNS
            queue.level = self.levels[point] if ledger == NULL else queue.ledger[LEVEL]
            queue.reduction = self.reduction[point]
            queue.ceiling, queue.ceiling_weight = self.ceiling[point], self.ceiling_weight[point]
            queue.area = queue.clock = queue.net = queue.service_price = queue.debt_count = 0
            queue.weight = not cyclic
            if not self.follow(&queue, point, motion.start, motion.end):
                return NAN
            if cyclic:
                if queue.level > 0:  # a longer period would hand more to the next one
                    debt = &queue.debts[queue.debt_count]
                    debt.leg, debt.amount = spare, queue.inflow
                    debt.discount = debt.late_amount = debt.late_discount = 0
                    queue.debt_count += 1
                area += self.repeat(&queue, point, motion.end)
            settle(&queue)
            area += queue.area
            if ledger != NULL:
                queue.ledger[LEVEL] = queue.level
        if cyclic:
            self.per_second += pull[2 * spare]
        self.overshoot = queue.overshoot
        return area

    cdef double repeat(self, Queue* queue, int point, double period) nogil:
        """Follow a second period, and return the penalty for too little service.

        A queue that is served more than it grows is in its steady state one period after empty.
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

    cdef bint find_pieces(self, Motion* motion) nogil:
        """Give each point a list of its pieces, by robot and then by time."""
        cdef int robot, leg
        self.piece_count = 0
        self.head[:] = -1
        for robot in range(motion.robots):
            for leg in range(motion.first[robot], motion.first[robot + 1] - 1):
                if not self.cut_leg(motion, robot, leg):
                    return False
        return True

    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil:
        cdef const double* knot = motion.knots + 2 * leg
        cdef double t0 = max(knot[0], motion.start), t1 = min(knot[2], motion.end)
        if t1 <= t0 or isnan(knot[1] + knot[3]):
            return True
        cdef double velocity = (knot[3] - knot[1]) / (knot[2] - knot[0]), pace = 1 / velocity
        cdef double s0 = knot[1] + velocity * (t0 - knot[0]), s1 = s0 + velocity * (t1 - t0)
        cdef double reach = motion.sensing_range[robot], per_metre = 1 / reach
        cdef double shift = 0, ahead, passes, within, direction = -1 if velocity < 0 else 1
        cdef int laps = 1, count = self.positions.shape[0], point, low, high, half, _
        cdef Piece* piece
        if self.loop:  # each point has an image on every lap, and the nearest one is sensed
            reach = min(reach, self.loop / 2)
            shift = floor((s0 - direction * reach) / self.loop)
            laps += <int>fabs(floor((s1 + direction * reach) / self.loop) - shift)
            shift *= self.loop
        within = reach * fabs(pace)
        for _ in range(laps):
            low = count_up_to(&self.positions[0], count, min(s0, s1) - reach - shift)
            high = count_up_to(&self.positions[0], count, max(s0, s1) + reach - shift)
            if not reserve(
                <void**>&self.pieces, &self.piece_room,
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
                        piece.side = ((ahead < 0) - (ahead > 0)) * per_metre
                    else:
                        passes = t0 + ahead * pace
                        piece.start = max(t0, passes if half else t0 + (ahead * pace - within))
                        piece.end = min(t1, t0 + (ahead * pace + within) if half else passes)
                        if piece.end <= piece.start:
                            continue
                        piece.side = (2 * half - 1) * direction * per_metre
                    piece.miss = fabs(velocity * (piece.start - t0) - ahead) * per_metre
                    piece.slope = piece.side * velocity
                    piece.leg, piece.robot, piece.next = leg, robot, -1
                    if self.head[point] < 0:
                        self.head[point] = self.piece_count
                    else:
                        self.pieces[self.tail[point]].next = self.piece_count
                    self.tail[point] = self.piece_count
                    self.piece_count += 1
            shift += direction * self.loop
        return True

    cdef bint follow(self, Queue* queue, int point, double t, double end) nogil:
        """Merge the robots' pieces and the point's events into spans."""
        cdef Piece* cursors[MAX_ROBOTS]
        cdef Piece* seen[MAX_ROBOTS]
        cdef Piece* piece
        cdef int robots = 0, index = self.head[point], k, n
        cdef int event = self.first_event[point], last_event = self.first_event[point + 1]
        cdef double until
        cdef Queue q = queue[0]  # a local copy can live in registers
        while index >= 0:
            piece = &self.pieces[index]
            if robots == 0 or piece.robot != cursors[robots - 1].robot:
                cursors[robots] = piece
                robots += 1
                if piece.robot == self.pieces[self.tail[point]].robot:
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
                    if index >= 0 and self.pieces[index].robot == cursors[k].robot:
                        piece = &self.pieces[index]
                cursors[k] = piece
                if piece != NULL and piece.start <= t:
                    seen[n] = piece
                    n += 1
                    until = min(until, piece.end)
                elif piece != NULL:
                    until = min(until, piece.start)
            # A span has up to three stretches, each of which the ceiling may split.
            if q.debt_count + 6 * n + 1 > self.debt_room and not reserve(
                <void**>&self.debts, &self.debt_room, q.debt_count + 6 * n + 1, sizeof(Debt)
            ):
                return False
            q.debts = self.debts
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
