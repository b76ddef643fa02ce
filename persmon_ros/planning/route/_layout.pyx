# cython: legacy_implicit_noexcept=True
"""Lays an itinerary out as knots, and carries the integrator's gradient back to its stops.

A stop is a (position, wait) pair, and robots drive between stops at full speed. Changing a stop
therefore moves the robot only while it rests there, and otherwise only delays its later motion.
"""
from libc.math cimport INFINITY, NAN, exp, fabs, floor, isnan, log, remainder
from libc.stdlib cimport free
from libc.string cimport memset

from persmon_ros.ground._sensing cimport Motion, count_up_to, reserve
from persmon_ros.model._charge cimport ChargeRates, charge_after, charge_change, charge_rates

import numpy as np

cdef enum:  # the columns of `robots`
    START, HEADING, RESTED, TURN, HALT, SOFTNESS

cdef enum:  # the columns of `batteries`. A robot without one has an infinite endurance
    ENDURANCE, CHARGE_TIME, DOCK, LEVEL, RESERVE

cdef enum:  # the rows of `terrain`: the speeds after each mark, and the time lost at the mark
    FORWARD, BACKWARD, CORNER


cdef class Layout:
    """The cost function for one mission on a route. Without a horizon the stops form a cycle."""

    def __init__(
        self, integrator, robots, sensing_range, marks, terrain, order, loop, horizon, batteries,
        shared_docks,
    ):
        self.batteries, self.shared_docks = batteries, shared_docks
        self.deadlines = np.full(len(robots), INFINITY)
        self.integrator, self.robots, self.sensing_range = integrator, robots, sensing_range
        self.marks, self.terrain, self.order = marks, terrain, order
        self.loop, self.horizon, self.cyclic = loop, horizon, horizon == INFINITY

    def __dealloc__(self):
        free(self.knots)
        free(self.sensitivity)
        free(self.legs)
        free(self.arrivals)

    def select(self, first_stop, laps):
        """Set each robot's first row in the array of stops, and the laps that its cycle gains."""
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
        self.lay_out(&stops[0, 0])
        if self.failed:
            raise MemoryError("the plan has too many legs")
        cdef double[::1] times = np.empty(stops.shape[0])
        for k in range(stops.shape[0]):
            times[k] = self.knots[2 * self.arrivals[k].leg]
        knots = np.array(<double[:self.count, :2]>self.knots)
        paths = [knots[self.first[k]:self.first[k + 1]] for k in range(self.robots.shape[0])]
        return paths, np.asarray(times)

    cdef double evaluate(self, const double* stops, double* gradient) nogil:
        """The cost with its penalties, or NaN if memory ran out."""
        cdef int robots = self.robots.shape[0], k
        cdef double area, per_second = 0
        self.lay_out(stops)
        if self.failed or not reserve(
            <void**>&self.sensitivity, &self.sensitivity_capacity, self.count + 1,
            2 * sizeof(double),
        ):
            return NAN
        memset(self.sensitivity, 0, 2 * (self.count + 1) * sizeof(double))
        cdef Motion motion  # filled field by field, as Cython 0.29 requires without the GIL
        motion.robots, motion.axes, motion.start, motion.end = robots, 1, 0, self.end
        motion.first, motion.knots = &self.first[0], self.knots
        motion.sensing_range = &self.sensing_range[0]
        area = self.integrator.run(&motion, self.cyclic, self.sensitivity, NULL)
        self.integrator.work = self.integrator.work + 2 * self.count + 20
        self.closest = INFINITY
        if self.separation > 0 and robots > 1:
            for k in range(robots - 1):
                area += self.separation_penalty(self.order[k], self.order[k + 1], 0)
            if self.loop:
                area += self.separation_penalty(self.order[robots - 1], self.order[0], self.loop)
        self.shortfall = 0
        for k in range(robots):
            if self.batteries[k, ENDURANCE] < INFINITY:
                area += self.battery_penalty(k)
            if self.deadlines[k] < INFINITY:
                area += self.deadline_penalty(k)
        for k in range(self.shared_docks.shape[0]):
            area += self.dock_penalty(self.shared_docks[k, 0], self.shared_docks[k, 1])
        if self.cyclic:
            per_second = self.integrator.per_second - area / self.end
        memset(gradient, 0, 2 * self.first_stop[robots] * sizeof(double))
        for k in range(robots):
            self.backpropagate(k, per_second * self.share[k], gradient)
        for k in range(2 * self.first_stop[robots]):
            gradient[k] /= self.end
        return area / self.end

    cdef void lay_out(self, const double* stops) nogil:
        cdef int robots = self.robots.shape[0], k
        cdef double longest = 0, total = 0, softness = self.robots[0, SOFTNESS]
        self.count = 0
        self.failed = not reserve(
            <void**>&self.arrivals, &self.arrival_capacity, self.first_stop[robots], sizeof(Arrival)
        )
        for k in range(robots):
            self.first[k] = self.count
            self.lay_out_robot(k, stops)
            if self.failed:
                return
            self.share[k] = self.knots[2 * self.count - 2]
            longest = max(longest, self.share[k])
        self.first[robots] = self.count
        self.end = self.horizon
        if self.cyclic:  # the period is a soft maximum, because the best cycles tie in length
            for k in range(robots):
                self.share[k] = exp((self.share[k] - longest) / softness)
                total += self.share[k]
            for k in range(robots):
                self.share[k] /= total
            self.end = max(longest + softness * log(total), softness)
        for k in range(robots):  # rest at the last stop until the end
            self.knots[2 * self.first[k + 1] - 2] = max(
                self.knots[2 * self.first[k + 1] - 2], self.end
            )

    cdef void lay_out_robot(self, int robot, const double* stops) nogil:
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
                elif direction == heading:  # stopping exactly on a corner does not avoid the turn
                    turn = self.corner_time(robot, position) - self.robots[robot, HALT] - rested
                    if turn > 0:
                        self.extend(turn, position, 0, resting_at)
                heading, rested = direction, 0
                wait += self.robots[robot, HALT]
            self.arrivals[k].pace_in = self.travel(robot, target, direction, pace_out)
            self.arrivals[k].leg = self.count - 1
            self.arrivals[k].pace_out = 0
            if wait > 0 or k == last:
                self.extend(wait, target, 0, k)
            position, resting_at, pace_out = target, k, &self.arrivals[k].pace_out

    cdef double corner_time(self, int robot, double position) nogil:
        """The time lost at a corner that is exactly at this position, or 0 if there is none."""
        if self.loop:
            position -= floor(position / self.loop) * self.loop
        cdef int cell = count_up_to(&self.marks[1], self.marks.shape[0] - 2, position)
        return self.terrain[robot, CORNER, cell] if position <= self.marks[cell] else 0

    cdef double travel(self, int robot, double target, int direction, double* pace_out) nogil:
        """Drive to the target across zones and corners, and return the pace on arrival."""
        cdef int cells = self.marks.shape[0] - 1, row = FORWARD if direction > 0 else BACKWARD
        cdef double position = self.knots[2 * self.count - 1], shift = 0, edge, velocity, lost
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
                lost = self.terrain[robot, CORNER, (cell + (direction > 0)) % cells]
                if lost > 0:
                    self.extend(lost, edge, 0, -1)
                position, leaving = edge, False
            cell += direction
            if not 0 <= cell < cells:
                cell -= direction * cells
                shift += direction * self.loop

    cdef void extend(self, double duration, double position, double velocity, int stop) nogil:
        """Append a leg. A duration of NaN appends a robot's first knot instead."""
        if not (
            reserve(<void**>&self.knots, &self.knot_capacity, self.count + 1, 2 * sizeof(double))
            and reserve(<void**>&self.legs, &self.leg_capacity, self.count + 1, sizeof(Leg))
        ):
            self.failed = True
            return
        if isnan(duration):
            self.knots[2 * self.count] = 0
        else:
            self.knots[2 * self.count] = self.knots[2 * self.count - 2] + duration
            self.legs[self.count - 1].velocity, self.legs[self.count - 1].stop = velocity, stop
            self.legs[self.count - 1].by_duration = self.legs[self.count - 1].by_start = 0
            self.legs[self.count - 1].charges = False
        self.knots[2 * self.count + 1] = position
        self.count += 1

    cdef double separation_penalty(self, int lower, int upper, double offset) nogil:
        """The penalty on two neighbours: the integral of the squared lack of separation."""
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

    cdef double battery_penalty(self, int robot) nogil:
        """The penalty on the charge that a robot lacks at each docking, and to dock at the end.

        A cycle is followed twice from a full battery, which gives its steady state if it gains
        charge.
        """
        cdef double use = 1 / self.batteries[robot, ENDURANCE]
        cdef double gain = 1 / self.batteries[robot, CHARGE_TIME]
        cdef ChargeRates rates = charge_rates(1, gain, use)
        cdef double aim = self.batteries[robot, RESERVE] + self.charge_margin
        cdef double weight = self.charge_weight
        cdef double level = 1 if self.cyclic else self.batteries[robot, LEVEL]
        cdef double total = 0, charged = 0, used = 1e-12, seconds, deficit, by_level = 0, pace = 0
        cdef double place, change
        cdef int first = self.first[robot], last = first, lap, k
        cdef Leg* leg
        while last < self.first[robot + 1] - 2 and self.knots[2 * last + 2] < self.end:
            last += 1
        for lap in range(1 + self.cyclic):
            for k in range(first, last + 1):
                leg = &self.legs[k]
                seconds = min(self.knots[2 * k + 2], self.end) - self.knots[2 * k]
                leg.charges = leg.velocity == 0 and self.at_dock(robot, self.knots[2 * k + 1])
                change = charge_change(rates, seconds, leg.charges)
                if leg.charges:
                    deficit = max(aim - level, 0.0) if k > first or self.cyclic else 0
                    total += deficit * deficit
                    self.shortfall = max(self.shortfall, deficit - self.charge_margin)
                    level, charged = level + deficit, charged + change
                    leg.deficit[lap], leg.fills[lap] = deficit, level + change > rates.full
                else:
                    used -= change
                level = charge_after(rates, level, seconds, leg.charges)
        leg = &self.legs[last]
        if self.cyclic:
            deficit = max(1 + self.charge_margin - charged / used, 0.0)
        else:
            place = self.knots[2 * last + 1] + leg.velocity * (self.end - self.knots[2 * last])
            deficit = max(aim - level + use * self.time_to_dock(robot, place, &pace), 0.0)
            by_level = -2 * weight * deficit
            self.sensitivity[2 * last] -= by_level * use * pace
        total += deficit * deficit
        self.shortfall = max(self.shortfall, deficit - self.charge_margin)
        for lap in range(self.cyclic, -1, -1):
            for k in range(last, first - 1, -1):
                leg = &self.legs[k]
                if not leg.charges:
                    leg.by_duration += (
                        self.cyclic * 2 * weight * deficit * use * charged / used / used
                        - by_level * use
                    )
                    continue
                if leg.fills[lap]:
                    by_level = 0
                leg.by_duration += (
                    by_level * gain - self.cyclic * 2 * weight * deficit * gain / used
                )
                if leg.deficit[lap]:
                    by_level = -2 * weight * leg.deficit[lap]
        # The last leg lasts until the end, so starting it later also shortens it.
        leg = &self.legs[last]
        if self.cyclic:
            self.integrator.per_second = self.integrator.per_second + leg.by_duration
        leg.by_start, leg.by_duration = leg.by_start - leg.by_duration, 0
        return weight * total

    cdef double time_to_dock(self, int robot, double position, double* pace) nogil:
        """The seconds to the dock, with one turn. `pace` receives their derivative by position."""
        cdef int cells = self.marks.shape[0] - 1, direction, row, lap, cell, copy
        cdef double best = INFINITY, dock = self.batteries[robot, DOCK]
        cdef double seconds, speed, low, high, shift, edge, metres, lost
        if self.at_dock(robot, position):
            return 0
        if self.loop:
            position -= floor((position - dock) / self.loop) * self.loop
        for lap in range(1 + (self.loop > 0)):
            low = min(position, dock + lap * self.loop)
            high = max(position, dock + lap * self.loop)
            direction, seconds, speed = 1 if position == low else -1, 0, INFINITY
            row = FORWARD if direction > 0 else BACKWARD
            for copy in range(1 + (self.loop > 0)):
                shift = copy * self.loop
                for cell in range(cells):
                    if self.marks[cell + 1] + shift > low and self.marks[cell] + shift < high:
                        edge = self.marks[cell] + shift
                        metres = min(self.marks[cell + 1] + shift, high) - max(edge, low)
                        lost = self.terrain[robot, CORNER, cell] if edge > low else 0
                        seconds += lost + metres / self.terrain[robot, row, cell]
                        if speed == INFINITY or direction < 0:
                            speed = self.terrain[robot, row, cell]
            if seconds < best:
                best, pace[0] = seconds, -direction / speed
        return best + self.robots[robot, TURN] + self.robots[robot, HALT]

    cdef double dock_penalty(self, int one, int other) nogil:
        """The penalty on two robots whose stays at a shared dock overlap, or nearly do."""
        cdef double total = 0, overlap
        cdef double gap = self.robots[0, SOFTNESS] if self.dock_weight > 0 else 0
        cdef int a, b, later, sooner
        cdef double* knots = self.knots
        for a in range(self.first[one], self.first[one + 1] - 1):
            if not self.legs[a].charges:
                continue
            for b in range(self.first[other], self.first[other + 1] - 1):
                later = a if knots[2 * a] > knots[2 * b] else b
                sooner = a if knots[2 * a + 2] < knots[2 * b + 2] else b
                overlap = min(knots[2 * sooner + 2], self.end) - knots[2 * later]
                if self.legs[b].charges and overlap + gap > 0:
                    self.shortfall, overlap = max(self.shortfall, overlap - 1e-4), overlap + gap
                    total += overlap * overlap
                    self.legs[later].by_start -= 2 * self.dock_weight * overlap
                    if knots[2 * sooner + 2] < self.end:
                        self.legs[sooner + 1].by_start += 2 * self.dock_weight * overlap
        return self.dock_weight * total

    cdef double deadline_penalty(self, int robot) nogil:
        """The penalty for reaching the last stop, which is the robot's goal, after the deadline."""
        cdef int leg = self.arrivals[self.first_stop[robot + 1] - 1].leg
        cdef double late = max(self.knots[2 * leg] - self.deadlines[robot], 0.0)
        self.legs[leg].by_start += 2 * self.deadline_weight * late
        return self.deadline_weight * late * late

    cdef void backpropagate(self, int robot, double per_second, double* gradient) nogil:
        """The paper's equation (20), ds / d theta, in reverse: a stop delays all later motion."""
        cdef int last = self.first_stop[robot + 1] - 1, k = last, leg
        cdef double delay = per_second, longer
        cdef Arrival* arrival
        for leg in range(self.first[robot + 1] - 2, self.first[robot] - 1, -1):
            delay -= self.legs[leg].velocity * self.sensitivity[2 * leg]
            if self.legs[leg].stop >= 0:
                gradient[2 * self.legs[leg].stop] += self.sensitivity[2 * leg]
            while k >= self.first_stop[robot] and self.arrivals[k].leg == leg:
                arrival = &self.arrivals[k]
                longer = delay + self.legs[leg].by_duration
                gradient[2 * k] += longer * (arrival.pace_in - arrival.pace_out)
                gradient[2 * k + 1] = longer
                k -= 1
            delay += self.legs[leg].by_start
        if self.cyclic:  # the cycle also begins at its last stop
            gradient[2 * last] -= delay * self.opening_pace[robot]
