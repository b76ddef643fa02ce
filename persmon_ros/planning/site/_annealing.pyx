# cython: legacy_implicit_noexcept=True
"""The inner loop: draw a move, price it, and make it if it is cheap enough for the temperature."""
from libc.math cimport INFINITY, log

from persmon_ros.ground.site._ways cimport Ways
from persmon_ros.planning.site._charge cimport queueing, shortfall
from persmon_ros.planning.site._crowding cimport crowded
from persmon_ros.planning.site._moves cimport DROP, KINDS, RECHARGE, Moves
from persmon_ros.planning.site._pricing cimport Pricing
from persmon_ros.planning.site._timetable cimport Edit, Itinerary, Stop, Timetable

import numpy as np

# The share of the work for each kind of move, in the order of their list in `_moves.pxd`.
SHARES = 20, 3, 6, 1, 18, 32, 6, 6, 8, 10
cdef double FRESHNESS = 4  # work on moves for each unit of work on refreshing the prices
cdef double FINE = 0.3  # of the temperature, for the moves that keep the plan's structure
cdef double CLUTTER = 0.5  # the price of a stop, in temperatures, or idle ones would pile up


cdef inline double clutter(Stop* stops, int count, double per_stop, double per_second) nogil:
    """A price on stops and on driving. A node that a lane merely passes is free."""
    cdef double total = 0
    cdef int k
    for k in range(count):
        if stops[k].wait > 0 or not 0 <= stops[k].place.one == stops[k].place.other:
            total += per_stop
        total += per_second * stops[k].drive
    return total


cdef class Annealing:
    """Work is counted in steps of about 20 ns. A cycle may not pass `shortest` or `longest`."""

    cdef Moves moves
    cdef Pricing pricing
    cdef Timetable timetable
    cdef double separation
    cdef double[:, ::1] crowding  # the seconds for which each pair of robots is too close
    cdef double[::1] new_crowding, shares, spent_on
    cdef double[::1] lacks  # the seconds of driving that each robot's battery lacks
    cdef double new_lack
    cdef const unsigned char[:, ::1] shared_docks  # by pair
    cdef bint social, homeward
    cdef public double charge_weight, crowding_weight, idle_weight, driving_weight, shortest, longest

    def __init__(self, Moves moves, separation, shared_docks, homeward):
        self.moves, self.pricing, self.timetable = moves, moves.pricing, moves.timetable
        self.separation = separation * (self.timetable.robots > 1)
        self.crowding = np.zeros((self.timetable.robots,) * 2)
        self.new_crowding = np.zeros(self.timetable.robots)
        self.shares, self.spent_on = np.array(SHARES, float), np.zeros(KINDS)
        self.lacks, self.homeward = np.zeros(self.timetable.robots), homeward
        self.shared_docks, self.social = shared_docks, self.separation or shared_docks.any()
        self.shares[<int>RECHARGE] *= any(
            [self.timetable.itineraries[n].endurance < INFINITY for n in range(self.timetable.robots)]
        )

    @property
    def seconds_too_close(self):
        return float(np.sum(self.crowding)) / 2

    @property
    def seconds_short(self):
        return float(np.sum(self.lacks))

    @property
    def work(self):
        return self.spent()

    def restart(self):
        """After the timetable has been loaded."""
        cdef bint done
        with nogil:
            done = self.pricing.visits.rebuild()
            if done:
                self.refresh()
        if not done:
            raise MemoryError("the plan has too many visits")

    def run(self, double work, double temperature):
        cdef double end = self.spent() + work, due, now
        with nogil:
            while self.spent() < end and not self.timetable.out_of_memory:
                now = self.spent()
                self.refresh()
                due = self.spent() + FRESHNESS * (self.spent() - now)
                while self.spent() < due:
                    self.step(temperature)
            self.refresh()
        if self.timetable.out_of_memory:
            raise MemoryError("the plan has too many visits")

    def price_of_a_move(self, int kind):
        """Make a move whatever it costs, and return its price, or None if it did not fit."""
        if not (self.moves.make(kind) and self.timetable.edit.delay < self.moves.detour):
            return None
        price = self.pricing.price()
        self.pricing.commit()
        self.refresh()
        return price

    cdef void step(self, double temperature) nogil:
        """Try the kind of move that has had the least of its share."""
        cdef Edit* edit = &self.timetable.edit
        cdef Stop* old
        cdef double began = self.spent(), allowed
        cdef int kind = 0, k
        for k in range(1, KINDS):
            if self.spent_on[k] * self.shares[kind] < self.spent_on[kind] * self.shares[k]:
                kind = k
        self.pricing.visits.spend(12)
        if self.moves.make(kind) and edit.delay < self.moves.detour:
            old = self.timetable.itineraries[edit.robot].stops + edit.first
            allowed = -log(
                self.moves.random() + 1e-300
            ) * temperature * (1 if kind >= DROP else FINE)
            allowed += clutter(
                old, edit.last - edit.first, CLUTTER * temperature, self.driving_weight
            )
            allowed -= clutter(edit.stops, edit.count, CLUTTER * temperature, self.driving_weight)
            if self.costs_less(allowed):
                self.commit()
        self.spent_on[kind] += self.spent() - began

    cdef bint costs_less(self, double allowed) nogil:
        cdef Edit* edit = &self.timetable.edit
        cdef double price
        cdef int other
        if self.pricing.new_horizon(True) > max(self.longest, self.pricing.horizon):
            return False
        if self.timetable.cyclic and self.timetable.duration(edit.robot, True) < min(
            self.shortest, self.timetable.duration(edit.robot, False)
        ):
            return False
        price = self.pricing.price()
        if self.idle_weight:
            price += self.idle_weight * (self.idle(True) - self.idle(False))
        if self.social:
            for other in range(self.timetable.robots):
                price -= self.crowding_weight * self.crowding[edit.robot, other]
        price -= self.charge_weight * self.lacks[edit.robot]
        if price < allowed:
            self.new_lack = self.lack(edit.robot, edit)
            price += self.charge_weight * self.new_lack
        if self.social:
            for other in range(self.timetable.robots):
                self.new_crowding[other] = 0
                if other != edit.robot and price < allowed:
                    self.new_crowding[other] = self.crowded(edit.robot, other, edit)
                    price += self.crowding_weight * self.new_crowding[other]
        return price < allowed

    cdef void commit(self) nogil:
        cdef int robot = self.timetable.edit.robot, other
        self.lacks[robot] = self.new_lack
        for other in range(self.timetable.robots * self.social):
            self.crowding[robot, other] = self.crowding[other, robot] = self.new_crowding[other]
        if not self.pricing.commit():
            self.timetable.out_of_memory = True

    cdef double crowded(self, int robot, int other, Edit* edit) nogil:
        cdef Itinerary* all = self.timetable.itineraries
        self.pricing.visits.spend((all[robot].count + all[other].count) / 2)
        cdef double horizon = self.pricing.new_horizon(edit != NULL)
        if self.separation:
            return crowded(&all[robot], edit, &all[other], self.separation, horizon)
        return queueing(&all[robot], edit, &all[other], horizon) if self.shared_docks[robot, other] else 0

    cdef double lack(self, int robot, Edit* edit) nogil:
        cdef Itinerary* own = &self.timetable.itineraries[robot]
        if own.endurance == INFINITY:
            return 0
        self.pricing.visits.spend(own.count / 5.0)
        return shortfall(
            own, edit, self.pricing.new_horizon(edit != NULL), self.timetable.cyclic, self.homeward
        )

    cdef double idle(self, bint edited) nogil:
        """The seconds that robots spend at their last stops, waiting for the others."""
        cdef double horizon = self.pricing.new_horizon(edited), total = 0
        cdef int robot
        for robot in range(self.timetable.robots):
            total += horizon - self.timetable.duration(robot, edited)
        return total

    cdef void refresh(self) nogil:
        cdef int robot, other
        self.pricing.refresh()
        for robot in range(self.timetable.robots):
            self.lacks[robot] = self.lack(robot, NULL)
        for robot in range(self.timetable.robots * self.social):
            for other in range(robot):
                self.crowding[robot, other] = self.crowded(robot, other, NULL)
                self.crowding[other, robot] = self.crowding[robot, other]

    cdef double spent(self) nogil:
        cdef double total = self.pricing.visits.work
        cdef int robot
        for robot in range(self.timetable.robots):
            total += (<Ways>self.timetable.itineraries[robot].ways).work
        return total
