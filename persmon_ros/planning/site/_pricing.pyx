# cython: legacy_implicit_noexcept=True
"""Prices an edit: the change in the area under the queues, found without scoring the whole plan.

An edit changes the visits to a few points, and delays everything that its robot does later. Each of
those points is followed with and without the edit, until both queues are empty at the same visit.
All other points are priced from a table of what a delay costs at each stop. A gap between two
visits that grows by d adds d (R + A w) + A d^2 / 2, where R is the level at the gap's end and w is
the time until the queue is next empty. The table goes stale with each edit, and `refresh` makes it
exact again.

Waits are tuned to just empty their queues, so most edits leave a small residue that would last
until the horizon, although a later edit would soon remove it. Two settings discount it. A residue
below `residue_tolerance` times the growth in the next gap is priced as if the next visit removed
it. With `top_up`, the price of a second, a wait that is slightly too short is priced as if it were
lengthened.
"""
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free

from persmon_ros.planning.site._rough_queue cimport (
    advance, delay_price, overlaps, start_queue, visit
)
from persmon_ros.planning.site._timetable cimport Edit, Itinerary
from persmon_ros.planning.site._visits cimport Slot, VisitList, start_of

import numpy as np

FEW = 12  # with up to this many points, all of them are followed for every edit


cdef inline void account(Estimate* table, Queue* q, double shift) nogil:
    """Add the table's prediction for a gap that ends with a visit delayed by `shift`."""
    cdef double grown = shift - table.shift
    table.area += table.level * (min(q.emptied, q.time) - table.time)
    if q.emptied < INFINITY:
        table.level, q.emptied = 0, INFINITY
    table.area += grown * (delay_price(q) + q.growth * grown / 2)
    table.level += grown * q.growth
    table.time, table.shift = q.time, shift


cdef inline double next_lap(Queue* q) nogil:
    """Restart the queue for another lap of a cycle, and return the level that it carries over."""
    start_queue(
        q, q.point, 0, q.level, q.weight * q.point.ceiling * q.point.ceiling if q.weight else 0
    )
    return q.level


cdef class Pricing:
    """Prices the edits of one timetable.

    With `ends_at_last_stop`, time ends when all robots are at their last stops, but not before
    `horizon`, and the cost is the mean level. For a cyclic timetable that is the mean in the steady
    state, and any backlog that a lap leaves is charged for `backlog_time` seconds.
    """

    def __init__(
        self, Timetable timetable, visits, mission, horizon, ends_at_last_stop, backlog_time
    ):
        cdef const double[::1] events
        cdef Point* point
        self.timetable, self.visits, self.cyclic = timetable, visits, timetable.cyclic
        self.shortest, self.backlog_time = horizon, backlog_time
        self.ends_at_last_stop = ends_at_last_stop
        self.points = <Point*>calloc(len(mission.points), sizeof(Point))
        if self.points == NULL:
            raise MemoryError
        listed = sorted(mission.events, key=lambda event: event.point)
        events = self.events = np.append([(event.time, event.growth) for event in listed], 0.0)
        first = np.searchsorted([event.point for event in listed], range(len(mission.points) + 1))
        # The table assumes that a delay shifts everything later, but events keep their times.
        self.exact = len(mission.points) <= FEW
        self.always_followed = np.intc(np.flatnonzero(np.diff(first) + self.exact)[: 2 * FEW])
        for index in range(len(mission.points)):
            point, points = &self.points[<int>index], mission.points
            point.growth, point.reduction = points.growth[index], points.reduction[index]
            point.initial, point.ceiling = points.initial[index], points.ceiling[index]
            point.top_up = &self.top_up
            point.event_count = first[index + 1] - first[index]
            point.events = &events[2 * <int>first[index]]

    def __dealloc__(self):
        free(self.points)

    cdef double new_horizon(self, bint edited) nogil:
        """The end of the time that is priced, after the edit if `edited`."""
        cdef double horizon = self.shortest
        cdef int robot
        if self.ends_at_last_stop:
            for robot in range(self.timetable.robots):
                horizon = max(horizon, self.timetable.duration(robot, edited))
        return horizon

    cdef void refresh(self) nogil:
        """Rebuild the table, and set `area`, `penalty`, `overshoot` and `unstable`.

        `penalty` is the ceilings' part of `area`. `overshoot` is the highest ratio of a peak to its
        ceiling. `unstable` says that a cycle lets some queue grow for ever.
        """
        cdef Itinerary* own
        cdef TimedStop* stop
        cdef Queue q
        cdef double carried = 0, lasting = 0
        cdef int point, robot, k
        self.horizon, self.unstable = self.new_horizon(False), False
        self.area = self.penalty = self.overshoot = self.end_slope = self.end_curve = 0
        for robot in range(self.timetable.robots):
            own = &self.timetable.itineraries[robot]
            for k in range(own.count):
                own.stops[k].slope = own.stops[k].curve = own.stops[k].closing = 0
        for point in range(self.visits.points):
            self.visits.sort(point)
            start_queue(&q, &self.points[point], 0, self.points[point].initial, self.ceiling_weight)
            self.follow(point, &q, 0, INFINITY)
            if self.cyclic:
                carried = next_lap(&q)
                self.follow(point, &q, 0, INFINITY)
                lasting = self.backlog_time * (q.level > carried + 1e-9 * q.growth * self.horizon)
                q.area += lasting * (q.level - carried)
                self.unstable |= q.level - carried > 0.002 * q.growth * self.horizon
            self.area += q.area
            self.penalty += q.penalty
            self.overshoot = max(self.overshoot, q.peak / q.point.ceiling)
            self.tabulate(point, &q, lasting)
        for robot in range(self.timetable.robots):
            own = &self.timetable.itineraries[robot]
            for k in range(own.count - 2, -1, -1):
                stop = &own.stops[k]
                stop.slope += stop[1].slope
                stop.curve += stop[1].curve
                stop.closing += stop[1].closing
            self.visits.spend(own.count / 2)

    cdef void follow(self, int point, Queue* q, int first, double enough) nogil:
        """Record the level at each visit from `first`, until the queue empties after `enough`."""
        cdef Visit* visits = self.visits.lists[point].visits
        cdef Visit* own
        cdef Visit* latest = NULL
        cdef double start
        cdef int k
        for k in range(first, self.visits.lists[point].count):
            own = &visits[k]
            start, own.level = start_of(self.visits, own), -1
            if start >= self.horizon:
                continue
            self.visits.spend(1.5)
            advance(q, start)
            if not overlaps(q, start):
                own.level = q.level
                if enough < q.emptied < INFINITY:
                    return
                if latest != NULL:
                    latest.emptied = q.emptied
                latest, q.emptied = own, INFINITY
            visit(q, start, min(start + own.length, self.horizon), own.drain, own.slope)
        advance(q, self.horizon)
        if latest != NULL:
            latest.emptied = q.emptied

    cdef void tabulate(self, int point, Queue* q, double lasting) nogil:
        """Enter the price of each of a point's gaps, last first. `q` is its final queue."""
        cdef Visit* visits = self.visits.lists[point].visits
        cdef Visit* after = NULL
        cdef Queue at
        cdef double empty = self.horizon, price, growth = q.growth, start, first_empty = INFINITY
        cdef int count = self.visits.lists[point].count, k
        if self.cyclic:
            for k in range(count):
                if visits[k].level >= 0:
                    first_empty = min(first_empty, visits[k].emptied)
            empty += min(first_empty, self.horizon) + lasting
        price = delay_price(q) + growth * (empty - self.horizon)
        self.visits.lists[point].last_level = q.level
        self.visits.lists[point].last_busy = empty - self.horizon
        self.end_slope += price
        self.end_curve += growth
        for k in range(count - 1, -1, -1):
            if visits[k].level >= 0:
                self.note_gap(&visits[k], after, price, growth)
                after, start = &visits[k], start_of(self.visits, &visits[k])
                start_queue(&at, q.point, start, after.level, self.ceiling_weight)
                empty, growth = min(empty, after.emptied), at.growth
                price, after.busy = delay_price(&at) + growth * (empty - start), empty - start
        if after != NULL:
            self.note_gap(NULL, after, price, growth)
        self.visits.spend(count + 2)

    cdef void note_gap(self, Visit* before, Visit* after, double price, double growth) nogil:
        """Enter one gap at the stops that bound it. `refresh` then sums over later stops."""
        cdef Slot* slot
        cdef TimedStop* stop
        cdef int robot = -1
        if after != NULL:
            slot = &self.visits.slots[after.slot]
            robot, stop = slot.robot, &self.timetable.itineraries[slot.robot].stops[slot.index]
            stop.slope += price
            stop.curve += growth
        if before != NULL:
            slot = &self.visits.slots[before.slot]
            stop = &self.timetable.itineraries[slot.robot].stops[slot.index]
            stop.slope -= price
            stop.curve += -growth if slot.robot == robot else growth
            stop.closing += growth * (after == NULL)

    cdef double price(self) nogil:
        """The price of the timetable's edit, which is infinite if memory ran out."""
        cdef Edit* edit = &self.timetable.edit
        cdef Itinerary* own = &self.timetable.itineraries[edit.robot]
        cdef TimedStop* stop = &own.stops[min(edit.last, own.count - 1)]
        cdef double horizon = self.new_horizon(True), longer = horizon - self.horizon
        cdef double delay = edit.delay
        cdef double change = delay * (stop.slope + delay * stop.curve / 2 - longer * stop.closing)
        cdef int k
        change += longer * (self.end_slope + longer * self.end_curve / 2)
        if not self.visits.find_new():
            self.timetable.out_of_memory = True
            return INFINITY
        for k in range(self.always_followed.shape[0]):
            self.visits.touch(self.always_followed[k])
        for k in range(self.visits.touched_count):
            change += self.reprice(self.visits.touched[k], horizon)
        return (change - self.area * longer / self.horizon) * self.horizon / horizon

    cdef double reprice(self, int point, double horizon) nogil:
        """The correction to the table's prediction for one point."""
        cdef Queue old, new
        cdef Estimate table
        cdef double carried
        cdef int first = self.resume(point, &old)
        new, table.area, table.level, table.shift, table.time = old, 0, 0, 0, old.time
        self.compare(point, first, &old, &new, &table, horizon)
        if self.cyclic:
            carried = next_lap(&new) - next_lap(&old) - table.level
            table.area = table.shift = table.time = 0
            self.compare(point, 0, &old, &new, &table, horizon)
            new.area += self.backlog_time * (new.level - old.level - table.level - carried)
        return new.area - old.area - table.area

    cdef int resume(self, int point, Queue* q) nogil:
        """Start the queue at the last visit before the edit, and return that visit's index."""
        cdef Edit* edit = &self.timetable.edit
        cdef Visit* visits = self.visits.lists[point].visits
        cdef Slot* slot
        cdef int k = -1 if self.cyclic else self.visits.before(point, edit.stops[0].begin) - 1
        cdef double start
        self.visits.spend(3)
        while k >= 0:
            slot = &self.visits.slots[visits[k].slot]
            if visits[k].level >= 0 and not (slot.robot == edit.robot and slot.index >= edit.first):
                start = slot.begin + visits[k].start
                start_queue(q, &self.points[point], start, visits[k].level, self.ceiling_weight)
                return k
            k -= 1
        start_queue(q, &self.points[point], 0, self.points[point].initial, self.ceiling_weight)
        return 0

    cdef void compare(
        self, int point, int first, Queue* old, Queue* new, Estimate* table, double horizon
    ) nogil:
        """Follow a queue without and with the edit, until the two agree or time ends."""
        cdef Edit* edit = &self.timetable.edit
        cdef Visit* visits = self.visits.lists[point].visits
        cdef Visit* own = NULL
        cdef Visit* added
        cdef Slot* slot
        cdef Itinerary* itinerary = &self.timetable.itineraries[edit.robot]
        cdef double edit_ends = INFINITY
        cdef double start, shift, time, end
        cdef int count = self.visits.lists[point].count, fresh = self.visits.lists[point].first_new
        cdef int k
        cdef bint later
        if edit.last < itinerary.count:
            edit_ends = itinerary.stops[edit.last].begin
        for k in range(first, count + 1):
            start, shift, later = INFINITY, 0, False
            self.visits.spend(2)
            if k < count:
                own = &visits[k]
                slot = &self.visits.slots[own.slot]
                start = slot.begin + own.start
                later = slot.robot == edit.robot and slot.index >= edit.last
                shift = edit.delay if later else 0
                if start < self.horizon:
                    advance(old, start)
                    if not overlaps(old, start):
                        account(table, old, shift)
                    visit(old, start, min(start + own.length, self.horizon), own.drain, own.slope)
                if slot.robot == edit.robot and edit.first <= slot.index < edit.last:
                    continue
            while fresh >= 0:
                added = &self.visits.new[fresh]
                time = edit.stops[added.slot].begin + added.start
                if time > start and not later:
                    break
                fresh = added.next
                self.visits.spend(1)
                if time < horizon:
                    advance(new, time)
                    visit(new, time, min(time + added.length, horizon), added.drain, added.slope)
            if start + shift >= horizon:
                continue
            end = start + own.length
            advance(new, start + shift)
            visit(new, start + shift, min(end + shift, horizon), own.drain, own.slope)
            if start >= edit_ends and fresh < 0 and table.shift == shift and not self.cyclic:
                if self.queues_agree(
                    old, new, end, shift, horizon, own + 1 if k + 1 < count else NULL
                ):
                    account(table, old, shift)
                    return
        advance(old, self.horizon)
        advance(new, horizon)
        account(table, old, horizon - self.horizon)

    cdef bint queues_agree(
        self, Queue* old, Queue* new, double end, double shift, double horizon, Visit* after
    ) nogil:
        """Whether both queues have emptied in a visit that ends at `end`, and leave it equal."""
        cdef double gap = start_of(self.visits, after) - end if after else 0
        if end + fabs(self.timetable.edit.delay) >= min(horizon, self.horizon) or gap <= -1e-3:
            return False
        if old.event_time < horizon or old.until > end or new.until > end + shift:
            return False
        advance(old, end)
        advance(new, end + shift)
        if old.emptied == INFINITY:
            return False
        if not fabs(old.level - new.level) < (1e-6 + self.residue_tolerance * gap) * old.growth:
            return False
        if gap:
            new.area += (new.level - old.level) * (min(gap, horizon - end) + after.busy)
        return True

    cdef double visit_value(self, int point, double time, double* level) nogil:
        """Estimate the area saved by emptying a queue at this time, and set its `level` then."""
        cdef VisitList* own = &self.visits.lists[point]
        cdef double next = self.horizon, busy = own.last_busy
        cdef int k
        cdef Queue q
        start_queue(&q, &self.points[point], time, own.last_level, self.ceiling_weight)
        for k in range(self.visits.before(point, time), own.count):
            if own.visits[k].level >= 0:
                next = start_of(self.visits, &own.visits[k])
                q.level, busy = own.visits[k].level, own.visits[k].busy
                break
        level[0] = max(0.0, q.level - q.growth * (next - time))
        self.visits.spend(6)
        return level[0] * (next - time + busy) + q.weight * max(q.level - q.soft, 0.0) ** 2

    cdef bint commit(self) nogil:
        """Apply the edit that was priced last."""
        cdef Edit* edit = &self.timetable.edit
        cdef TimedStop* old = self.timetable.itineraries[edit.robot].stops
        cdef TimedStop* like
        cdef Queue q
        cdef int k, point
        for k in range(edit.count):
            like = &old[edit.first + k * (edit.last - edit.first) // edit.count]
            edit.stops[k].slope, edit.stops[k].curve = like.slope, like.curve
            edit.stops[k].closing = like.closing
        self.area *= self.new_horizon(True) / self.horizon
        if not self.visits.commit():
            return False
        self.horizon = self.new_horizon(False)
        like = &edit.stops[edit.count - 1]
        if self.cyclic:
            return True
        for k in range(self.visits.touched_count):
            point = self.visits.touched[k]
            self.follow(point, &q, self.resume(point, &q), like.begin + like.rest + like.drive)
        return True
