# cython: legacy_implicit_noexcept=True
"""The inner loop of simulated annealing: draw a move, price it, and accept or reject it."""
from libc.math cimport INFINITY, log

from persmon_ros.ground.site._ways cimport Ways
from persmon_ros.planning.site._battery cimport charge_deficit, dock_overlap
from persmon_ros.planning.site._separation cimport time_too_close
from persmon_ros.planning.site._moves cimport DROP, KINDS, RECHARGE, Moves
from persmon_ros.planning.site._pricing cimport Pricing
from persmon_ros.planning.site._timetable cimport Edit, Itinerary, TimedStop, Timetable

import numpy as np

# The share of the work for each kind of move, in the order of their list in `_moves.pxd`.
SHARES = 20, 3, 6, 1, 18, 32, 6, 6, 8, 10
cdef double REFRESH_RATIO = 4  # the work spent on moves for each unit spent on refreshing prices
cdef double FINE = 0.3  # the share of the temperature for moves that keep the plan's structure
cdef double STOP_PRICE = 0.5  # in units of the temperature. Without it, useless stops would pile up


cdef inline double regulariser(
    TimedStop* stops, int count, double per_stop, double per_second
) nogil:
    """A price on stops and on driving time. Passing a lane's node without waiting is free."""
    cdef double total = 0
    cdef int k
    for k in range(count):
        if stops[k].wait > 0 or not 0 <= stops[k].place.one == stops[k].place.other:
            total += per_stop
        total += per_second * stops[k].drive
    return total


cdef class Annealing:
    """Anneals a timetable. Work is counted in steps of about 20 ns.

    Moves keep a cycle's period between `shortest` and `longest`.
    """

    cdef Moves moves
    cdef Pricing pricing
    cdef Timetable timetable
    cdef double separation
    cdef double[:, ::1] conflicts  # the seconds for which each pair is too close, or at one dock
    cdef double[::1] new_conflicts, shares, spent_on
    cdef double[::1] deficits  # the seconds of driving that each robot's battery lacks
    cdef double new_deficit
    cdef const unsigned char[:, ::1] shared_docks  # whether each pair of robots shares a dock
    cdef bint interacting, must_reach_dock
    cdef public double charge_weight, separation_weight, deadline_weight
    cdef public double idle_weight, driving_weight, shortest, longest

    def __init__(self, Moves moves, separation, shared_docks, must_reach_dock):
        self.moves, self.pricing, self.timetable = moves, moves.pricing, moves.timetable
        self.separation = separation if self.timetable.robots > 1 else 0
        self.conflicts = np.zeros((self.timetable.robots,) * 2)
        self.new_conflicts = np.zeros(self.timetable.robots)
        self.shares, self.spent_on = np.array(SHARES, float), np.zeros(KINDS)
        self.deficits, self.must_reach_dock = np.zeros(self.timetable.robots), must_reach_dock
        self.shared_docks, self.interacting = shared_docks, self.separation or shared_docks.any()
        if not any([
            self.timetable.itineraries[n].endurance < INFINITY for n in range(self.timetable.robots)
        ]):
            self.shares[<int>RECHARGE] = 0

    @property
    def seconds_too_close(self):
        return float(np.sum(self.conflicts)) / 2

    @property
    def seconds_short(self):
        return float(np.sum(self.deficits))

    @property
    def work(self):
        return self.spent()

    def restart(self):
        """Compute all prices again, after the timetable has been loaded."""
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
                due = self.spent() + REFRESH_RATIO * (self.spent() - now)
                while self.spent() < due:
                    self.step(temperature)
            self.refresh()
        if self.timetable.out_of_memory:
            raise MemoryError("the plan has too many visits")

    def price_of_a_move(self, int kind):
        """Make a move whatever it costs, and return its price, or None if it does not apply."""
        if not (self.moves.make(kind) and self.timetable.edit.delay < self.moves.detour):
            return None
        price = self.pricing.price()
        self.pricing.commit()
        self.refresh()
        return price

    cdef void step(self, double temperature) nogil:
        """Try one move, of the kind that is furthest behind its share of the work."""
        cdef Edit* edit = &self.timetable.edit
        cdef TimedStop* old
        cdef double began = self.spent(), allowed
        cdef int kind = 0, k
        for k in range(1, KINDS):
            if self.spent_on[k] * self.shares[kind] < self.spent_on[kind] * self.shares[k]:
                kind = k
        self.pricing.visits.spend(12)
        if self.moves.make(kind) and edit.delay < self.moves.detour:
            old = self.timetable.itineraries[edit.robot].stops + edit.first
            allowed = -log(self.moves.random() + 1e-300) * temperature
            if kind < DROP:
                allowed *= FINE
            allowed += regulariser(
                old, edit.last - edit.first, STOP_PRICE * temperature, self.driving_weight
            )
            allowed -= regulariser(
                edit.stops, edit.count, STOP_PRICE * temperature, self.driving_weight
            )
            if self.costs_less(allowed):
                self.commit()
        self.spent_on[kind] += self.spent() - began

    cdef bint costs_less(self, double allowed) nogil:
        """Whether the edit's price, with all penalties, is below `allowed`."""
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
        if self.timetable.itineraries[edit.robot].deadline < INFINITY:
            price += self.deadline_weight * (
                self.late(edit.robot, True) - self.late(edit.robot, False)
            )
        if self.interacting:
            for other in range(self.timetable.robots):
                price -= self.separation_weight * self.conflicts[edit.robot, other]
        price -= self.charge_weight * self.deficits[edit.robot]
        if price < allowed:
            self.new_deficit = self.deficit(edit.robot, edit)
            price += self.charge_weight * self.new_deficit
        if self.interacting:
            for other in range(self.timetable.robots):
                self.new_conflicts[other] = 0
                if other != edit.robot and price < allowed:
                    self.new_conflicts[other] = self.conflict(edit.robot, other, edit)
                    price += self.separation_weight * self.new_conflicts[other]
        return price < allowed

    cdef void commit(self) nogil:
        cdef int robot = self.timetable.edit.robot, other
        self.deficits[robot] = self.new_deficit
        if self.interacting:
            for other in range(self.timetable.robots):
                self.conflicts[robot, other] = self.new_conflicts[other]
                self.conflicts[other, robot] = self.new_conflicts[other]
        if not self.pricing.commit():
            self.timetable.out_of_memory = True

    cdef double conflict(self, int robot, int other, Edit* edit) nogil:
        """The seconds for which two robots are too close or, without a separation, at one dock."""
        cdef Itinerary* all = self.timetable.itineraries
        self.pricing.visits.spend((all[robot].count + all[other].count) / 2)
        cdef double horizon = self.pricing.new_horizon(edit != NULL)
        if self.separation:
            return time_too_close(&all[robot], edit, &all[other], self.separation, horizon)
        if self.shared_docks[robot, other]:
            return dock_overlap(&all[robot], edit, &all[other], horizon)
        return 0

    cdef double deficit(self, int robot, Edit* edit) nogil:
        cdef Itinerary* own = &self.timetable.itineraries[robot]
        if own.endurance == INFINITY:
            return 0
        self.pricing.visits.spend(own.count / 5.0)
        cdef double horizon = self.pricing.new_horizon(edit != NULL)
        return charge_deficit(own, edit, horizon, self.timetable.cyclic, self.must_reach_dock)

    cdef double late(self, int robot, bint edited) nogil:
        """The seconds by which a robot misses the deadline of its goal."""
        cdef double arrival = self.timetable.duration(robot, edited)
        return max(arrival - self.timetable.itineraries[robot].deadline, 0.0)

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
            self.deficits[robot] = self.deficit(robot, NULL)
        if not self.interacting:
            return
        for robot in range(self.timetable.robots):
            for other in range(robot):
                self.conflicts[robot, other] = self.conflict(robot, other, NULL)
                self.conflicts[other, robot] = self.conflicts[robot, other]

    cdef double spent(self) nogil:
        cdef double total = self.pricing.visits.work
        cdef int robot
        for robot in range(self.timetable.robots):
            total += (<Ways>self.timetable.itineraries[robot].ways).work
        return total
