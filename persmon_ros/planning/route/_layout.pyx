# cython: legacy_implicit_noexcept=True
"""Lays stops out as knots, and carries the integrator's gradient back to the stops.

A stop is a (position, wait) pair, and robots travel between stops at full speed. So changing a
stop moves the robot only while it rests there; all later motion is merely delayed.
"""
from libc.math cimport INFINITY, NAN, exp, fabs, floor, isnan, log, remainder
from libc.stdlib cimport free
from libc.string cimport memset

from persmon_ros.ground._sensing cimport Motion, count_up_to, reserve

import numpy as np

cdef enum:  # the columns of `robots`
    START, HEADING, RESTED, TURN, HALT, SLACK

cdef enum:  # the columns of `batteries`, in which a robot without one has an infinite endurance
    ENDURANCE, CHARGE_TIME, DOCK, LEVEL, RESERVE

cdef enum:  # the rows of `terrain`: speeds after each mark, and the time lost at it
    FORWARD, BACKWARD, DWELL


cdef class Layout:
    """One mission's robots and route. With an infinite horizon the stops form a cycle."""

    def __init__(
        self, integrator, robots, sensing_range, marks, terrain, order, loop, horizon, batteries,
        shared_docks,
    ):
        self.batteries, self.shared_docks = batteries, shared_docks
        self.integrator, self.robots, self.sensing_range = integrator, robots, sensing_range
        self.marks, self.terrain, self.order = marks, terrain, order
        self.loop, self.horizon, self.cyclic = loop, horizon, horizon == INFINITY

    def __dealloc__(self):
        free(self.knots)
        free(self.sensitivity)
        free(self.legs)
        free(self.visits)

    def select(self, first_stop, laps):
        """Say which of the stops are whose, and how many laps each robot's cycle gains."""
        self.first_stop, self.laps = first_stop, laps

    def cost(self, const double[:, ::1] stops, double[:, ::1] gradient):
        cdef double cost
        with nogil:
            cost = self.evaluate(&stops[0, 0], &gradient[0, 0])
        if isnan(cost):
            raise MemoryError("the plan passes too many points to integrate at once")
        return cost

    def trace(self, const double[:, ::1] stops):
        """Each robot's knots, and the time of arrival at each stop."""
        cdef int k
        self.lay(&stops[0, 0])
        if self.failed:
            raise MemoryError("the plan has too many legs")
        cdef double[::1] arrivals = np.empty(stops.shape[0])
        for k in range(stops.shape[0]):
            arrivals[k] = self.knots[2 * self.visits[k].leg]
        knots = np.array(<double[:self.count, :2]>self.knots)
        paths = [knots[self.first[k]:self.first[k + 1]] for k in range(self.robots.shape[0])]
        return paths, np.asarray(arrivals)

    cdef double evaluate(self, const double* stops, double* gradient) nogil:
        """The cost with its penalties, or NaN if memory ran out."""
        cdef int robots = self.robots.shape[0], k
        cdef double area, per_second = 0
        self.lay(stops)
        if self.failed or not reserve(
            <void**>&self.sensitivity, &self.sensitivity_room, self.count + 1, 2 * sizeof(double)
        ):
            return NAN
        memset(self.sensitivity, 0, 2 * (self.count + 1) * sizeof(double))
        cdef Motion motion  # here and below, the long forms are for Cython 0.29 without the GIL
        motion.robots, motion.axes, motion.start, motion.end = robots, 1, 0, self.end
        motion.first, motion.knots = &self.first[0], self.knots
        motion.sensing_range = &self.sensing_range[0]
        area = self.integrator.run(&motion, self.cyclic, self.sensitivity, NULL)
        self.integrator.work = self.integrator.work + 2 * self.count + 20
        self.closest = INFINITY
        if self.separation > 0 and robots > 1:
            for k in range(robots - 1):
                area += self.crowding(self.order[k], self.order[k + 1], 0)
            if self.loop:
                area += self.crowding(self.order[robots - 1], self.order[0], self.loop)
        self.shortfall = 0
        for k in range(robots):
            if self.batteries[k, ENDURANCE] < INFINITY:
                area += self.draining(k)
        for k in range(self.shared_docks.shape[0]):
            area += self.queueing(self.shared_docks[k, 0], self.shared_docks[k, 1])
        if self.cyclic:
            per_second = self.integrator.per_second - area / self.end
        memset(gradient, 0, 2 * self.first_stop[robots] * sizeof(double))
        for k in range(robots):
            self.chain(k, per_second * self.share[k], gradient)
        for k in range(2 * self.first_stop[robots]):
            gradient[k] /= self.end
        return area / self.end

    cdef void lay(self, const double* stops) nogil:
        cdef int robots = self.robots.shape[0], k
        cdef double longest = 0, total = 0, softness = self.robots[0, SLACK]
        self.count = 0
        self.failed = not reserve(
            <void**>&self.visits, &self.visit_room, self.first_stop[robots], sizeof(Visit)
        )
        for k in range(robots):
            self.first[k] = self.count
            self.lay_robot(k, stops)
            if self.failed:
                return
            self.share[k] = self.knots[2 * self.count - 2]
            longest = max(longest, self.share[k])
        self.first[robots] = self.count
        self.end = self.horizon
        if self.cyclic:  # the period is a smooth maximum, since the best cycles are equally long
            for k in range(robots):
                self.share[k] = exp((self.share[k] - longest) / softness)
                total += self.share[k]
            for k in range(robots):
                self.share[k] /= total
            self.end = max(longest + softness * log(total), softness)
        for k in range(robots):  # rest at the last stop until the end
            self.knots[2 * self.first[k + 1] - 2] = max(self.knots[2 * self.first[k + 1] - 2], self.end)

    cdef void lay_robot(self, int robot, const double* stops) nogil:
        cdef int begin = self.first_stop[robot], last = self.first_stop[robot + 1] - 1, k
        cdef int heading = <int>self.robots[robot, HEADING], direction = -1
        cdef double position = self.robots[robot, START], rested = self.robots[robot, RESTED]
        cdef double target, before, wait, turn
        cdef double* pace_out = &self.opening_pace[robot]
        cdef int resting_at = last if self.cyclic else -1
        if self.cyclic:
            position = before = stops[2 * last] - self.laps[robot] * self.loop
            rested = heading = 0
            for k in range(begin, last + 1):
                if stops[2 * k] != before:
                    heading = 1 if stops[2 * k] > before else -1
                before = stops[2 * k]
        self.extend(NAN, position, 0, -1)
        for k in range(begin, last + 1):
            if self.failed:
                return
            target, wait = stops[2 * k], stops[2 * k + 1]
            if target == position:
                direction = -direction  # the paper's limit of a very short leg
            else:
                direction = 1 if target > position else -1
                if direction == -heading and self.robots[robot, TURN] > rested:
                    self.extend(self.robots[robot, TURN] - rested, position, 0, resting_at)
                elif direction == heading:  # a stop right on a corner does not spare the turn
                    turn = self.dwell_at(robot, position) - self.robots[robot, HALT] - rested
                    if turn > 0:
                        self.extend(turn, position, 0, resting_at)
                heading, rested = direction, 0
                wait += self.robots[robot, HALT]
            self.visits[k].pace_in = self.travel(robot, target, direction, pace_out)
            self.visits[k].leg = self.count - 1
            self.visits[k].pace_out = 0
            if wait > 0 or k == last:
                self.extend(wait, target, 0, k)
            position, resting_at, pace_out = target, k, &self.visits[k].pace_out

    cdef double dwell_at(self, int robot, double position) nogil:
        """The time lost by passing this very position."""
        if self.loop:
            position -= floor(position / self.loop) * self.loop
        cdef int cell = count_up_to(&self.marks[1], self.marks.shape[0] - 2, position)
        return self.terrain[robot, DWELL, cell] if position <= self.marks[cell] else 0

    cdef double travel(self, int robot, double target, int direction, double* pace_out) nogil:
        """Drive to the target across zones and corners, and return the pace on arrival."""
        cdef int cells = self.marks.shape[0] - 1, row = FORWARD if direction > 0 else BACKWARD
        cdef double position = self.knots[2 * self.count - 1], shift = 0, edge, velocity, dwell
        cdef bint leaving = True
        if self.loop:
            shift = floor(position / self.loop) * self.loop
        cdef int cell = count_up_to(&self.marks[1], cells - 1, position - shift)
        while True:
            velocity = direction * self.terrain[robot, row, cell]
            edge = self.marks[cell + (direction > 0)] + shift
            if leaving:
                pace_out[0] = 1 / velocity
            if (
                (target - edge) * direction <= 0
                or self.failed
                or not (self.loop or 0 <= cell + direction < cells)
            ):
                if target != position:
                    self.extend((target - position) / velocity, target, velocity, -1)
                return 1 / velocity
            if (edge - position) * direction > 0:
                self.extend((edge - position) / velocity, edge, velocity, -1)
                dwell = self.terrain[robot, DWELL, (cell + (direction > 0)) % cells]
                if dwell > 0:
                    self.extend(dwell, edge, 0, -1)
                position, leaving = edge, False
            cell += direction
            if not 0 <= cell < cells:
                cell -= direction * cells
                shift += direction * self.loop

    cdef void extend(self, double duration, double position, double velocity, int stop) nogil:
        """Add a leg, or with a duration of NaN a robot's first knot."""
        if not (
            reserve(<void**>&self.knots, &self.knot_room, self.count + 1, 2 * sizeof(double))
            and reserve(<void**>&self.legs, &self.leg_room, self.count + 1, sizeof(Leg))
        ):
            self.failed = True
            return
        if isnan(duration):
            self.knots[2 * self.count] = 0
        else:
            self.knots[2 * self.count] = self.knots[2 * self.count - 2] + duration
            self.legs[self.count - 1].velocity, self.legs[self.count - 1].stop = velocity, stop
            self.legs[self.count - 1].strain = self.legs[self.count - 1].push = 0
            self.legs[self.count - 1].charges = False
        self.knots[2 * self.count + 1] = position
        self.count += 1

    cdef double crowding(self, int lower, int upper, double offset) nogil:
        """The penalty on two neighbours: the integral of their squared intrusion."""
        cdef int a = self.first[lower], b = self.first[upper]
        cdef double t = 0, total = 0, until, h, gap, d0, d1, push
        cdef double* knots = self.knots
        while t < self.end:
            while knots[2 * a + 2] <= t:
                a += 1
            while knots[2 * b + 2] <= t:
                b += 1
            until = min(self.end, knots[2 * a + 2], knots[2 * b + 2])
            h = until - t
            gap = offset + knots[2 * b + 1] + self.legs[b].velocity * (t - knots[2 * b])
            gap -= knots[2 * a + 1] + self.legs[a].velocity * (t - knots[2 * a])
            d0 = self.separation - gap
            d1 = d0 - (self.legs[b].velocity - self.legs[a].velocity) * h
            d0, d1 = max(d0, d1), min(d0, d1)
            self.closest = min(self.closest, self.separation - d0)
            if d0 > 0:
                if d1 < 0:
                    h, d1 = h * d0 / (d0 - d1), 0
                total += h * (d0 * d0 + d0 * d1 + d1 * d1) / 3
                push = self.separation_weight * h * (d0 + d1)
                self.sensitivity[2 * a] += push
                self.sensitivity[2 * b] -= push
            t = until
        d0 = self.separation - (offset + knots[2 * b + 3] - knots[2 * a + 3])
        if self.cyclic and d0 > 0:
            push = self.separation_weight * d0 * d0
            self.integrator.per_second = self.integrator.per_second + push
        return self.separation_weight * total

    cdef bint at_dock(self, int robot, double position) nogil:
        cdef double away = position - self.batteries[robot, DOCK]
        return fabs(remainder(away, self.loop) if self.loop else away) < 1e-7

    cdef double draining(self, int robot) nogil:
        """The penalty on each charge that a robot lacks as it docks, or to get home at the end.

        A cycle is followed twice from a full battery, which gives its steady state if it gains.
        """
        cdef double use = 1 / self.batteries[robot, ENDURANCE], gain = 1 / self.batteries[robot, CHARGE_TIME]
        cdef double aim = self.batteries[robot, RESERVE] + self.charge_margin, weight = self.charge_weight
        cdef double level = 1 if self.cyclic else self.batteries[robot, LEVEL]
        cdef double total = 0, charged = 0, used = 1e-12, seconds, lack, pull = 0, pace = 0, place
        cdef int first = self.first[robot], last = first, lap, k
        cdef Leg* leg
        while last < self.first[robot + 1] - 2 and self.knots[2 * last + 2] < self.end:
            last += 1
        for lap in range(1 + self.cyclic):
            for k in range(first, last + 1):
                leg, seconds = &self.legs[k], min(self.knots[2 * k + 2], self.end) - self.knots[2 * k]
                leg.charges = leg.velocity == 0 and self.at_dock(robot, self.knots[2 * k + 1])
                if leg.charges:
                    leg.lack[lap] = lack = max(aim - level, 0.0) * (k > first or self.cyclic)
                    total, self.shortfall = total + lack * lack, max(self.shortfall, lack - self.charge_margin)
                    level, charged = level + lack + seconds * gain, charged + seconds * gain
                    leg.fills[lap], level = level > 1, min(level, 1.0)
                else:
                    level, used = level - seconds * use, used + seconds * use
        leg = &self.legs[last]
        if self.cyclic:
            lack = max(1 + self.charge_margin - charged / used, 0.0)
        else:
            place = self.knots[2 * last + 1] + leg.velocity * (self.end - self.knots[2 * last])
            lack = max(aim - level + use * self.way_home(robot, place, &pace), 0.0)
            pull = -2 * weight * lack
            self.sensitivity[2 * last] -= pull * use * pace
        total, self.shortfall = total + lack * lack, max(self.shortfall, lack - self.charge_margin)
        for lap in range(self.cyclic, -1, -1):
            for k in range(last, first - 1, -1):
                leg = &self.legs[k]
                if not leg.charges:
                    leg.strain += self.cyclic * 2 * weight * lack * use * charged / used / used - pull * use
                    continue
                pull *= not leg.fills[lap]
                leg.strain += pull * gain - self.cyclic * 2 * weight * lack * gain / used
                if leg.lack[lap]:
                    pull = -2 * weight * leg.lack[lap]
        # The last leg lasts until the end, and so is the shorter the later it begins.
        leg = &self.legs[last]
        if self.cyclic:
            self.integrator.per_second = self.integrator.per_second + leg.strain
        leg.push, leg.strain = leg.push - leg.strain, 0
        return weight * total

    cdef double way_home(self, int robot, double position, double* pace) nogil:
        """The seconds to the dock, with a turn, and by how much they grow with the position."""
        cdef int cells = self.marks.shape[0] - 1, direction, lap, cell, copy
        cdef double best = INFINITY, dock = self.batteries[robot, DOCK], seconds, speed, low, high, shift
        if self.at_dock(robot, position):
            return 0
        if self.loop:
            position -= floor((position - dock) / self.loop) * self.loop
        for lap in range(1 + (self.loop > 0)):
            low, high = min(position, dock + lap * self.loop), max(position, dock + lap * self.loop)
            direction, seconds, speed = 1 if position == low else -1, 0, INFINITY
            for copy in range(1 + (self.loop > 0)):
                shift = copy * self.loop
                for cell in range(cells):
                    if self.marks[cell + 1] + shift > low and self.marks[cell] + shift < high:
                        seconds += self.terrain[robot, DWELL, cell] * (self.marks[cell] + shift > low) + (
                            min(self.marks[cell + 1] + shift, high) - max(self.marks[cell] + shift, low)
                        ) / self.terrain[robot, FORWARD if direction > 0 else BACKWARD, cell]
                        if speed == INFINITY or direction < 0:
                            speed = self.terrain[robot, FORWARD if direction > 0 else BACKWARD, cell]
            if seconds < best:
                best, pace[0] = seconds, -direction / speed
        return best + self.robots[robot, TURN] + self.robots[robot, HALT]

    cdef double queueing(self, int one, int other) nogil:
        """The penalty on two robots that are at one dock at once, or nearly."""
        cdef double total = 0, clash, gap = self.robots[0, SLACK] * (self.dock_weight > 0)
        cdef int a, b, later, sooner
        cdef double* knots = self.knots
        for a in range(self.first[one], self.first[one + 1] - 1):
            for b in range(self.first[other], (self.first[other + 1] - 1) * self.legs[a].charges):
                later = a if knots[2 * a] > knots[2 * b] else b
                sooner = a if knots[2 * a + 2] < knots[2 * b + 2] else b
                clash = min(knots[2 * sooner + 2], self.end) - knots[2 * later]
                if self.legs[b].charges and clash + gap > 0:
                    self.shortfall, clash = max(self.shortfall, clash - 1e-4), clash + gap
                    total += clash * clash
                    self.legs[later].push -= 2 * self.dock_weight * clash
                    if knots[2 * sooner + 2] < self.end:
                        self.legs[sooner + 1].push += 2 * self.dock_weight * clash
        return self.dock_weight * total

    cdef void chain(self, int robot, double per_second, double* gradient) nogil:
        """The paper's equation (20), ds / d theta, backwards: a stop delays all that follows it."""
        cdef int last = self.first_stop[robot + 1] - 1, k = last, leg
        cdef double delay = per_second, longer
        cdef Visit* visit
        for leg in range(self.first[robot + 1] - 2, self.first[robot] - 1, -1):
            delay -= self.legs[leg].velocity * self.sensitivity[2 * leg]
            if self.legs[leg].stop >= 0:
                gradient[2 * self.legs[leg].stop] += self.sensitivity[2 * leg]
            while k >= self.first_stop[robot] and self.visits[k].leg == leg:
                visit = &self.visits[k]
                longer = delay + self.legs[leg].strain
                gradient[2 * k] += longer * (visit.pace_in - visit.pace_out)
                gradient[2 * k + 1] = longer
                k -= 1
            delay += self.legs[leg].push
        if self.cyclic:  # the cycle also begins at its last stop
            gradient[2 * last] -= delay * self.opening_pace[robot]
