# cython: legacy_implicit_noexcept=True
"""Which stop senses which point and when, kept up to date as the timetable is edited.

Each half of a pass is one visit, fitted to drain as much as the integrator's chords do.
"""
from libc.stdlib cimport calloc, free

from persmon_ros.ground._detection cimport cutoff, miss_per_metre
from persmon_ros.ground._sensing cimport reserve
from persmon_ros.ground.site._sensing cimport Sighting, distance_at
from persmon_ros.ground.site._ways cimport gap
from persmon_ros.planning.site._timetable cimport Edit, Itinerary


cdef class Visits:
    def __init__(self, timetable, sensing, reduction):
        self.timetable, self.sensing, self.reduction = timetable, sensing, reduction
        self.lists = <VisitList*>calloc(len(reduction), sizeof(VisitList))
        self.touched = <int*>calloc(len(reduction), sizeof(int))
        if self.lists == NULL or self.touched == NULL:
            raise MemoryError
        self.points = len(reduction)

    def __dealloc__(self):
        for k in range(self.points):
            free(self.lists[k].visits)
        for k in range(self.slot_count):
            free(self.slots[k].points)
        free(self.lists)
        free(self.touched)
        free(self.slots)
        free(self.new)

    cdef void spend(self, double work) nogil:
        self.work += work

    cdef bint find_new(self) nogil:
        """List the edit's visits, and the points that its old or new stops see."""
        cdef Edit* edit = &self.timetable.edit
        cdef Itinerary* own = &self.timetable.itineraries[edit.robot]
        cdef TimedStop* after
        cdef Slot* slot
        cdef int k, j
        self.forget()
        for k in range(edit.count):
            after = &own.stops[min(edit.last, own.count - 1)]
            if k + 1 < edit.count:
                after = &edit.stops[k + 1]
            if not self.cut(k, &edit.stops[k], after):
                return False
        for k in range(edit.first, edit.last):
            slot = &self.slots[own.stops[k].slot]
            for j in range(slot.count):
                self.touch(slot.points[j])
        return True

    cdef bint cut(self, int index, const TimedStop* stop, const TimedStop* after) nogil:
        """Add the visits of one stop of the edit: first of its rest, and then of its leg."""
        cdef double sensing_range = self.timetable.itineraries[self.timetable.edit.robot].reach
        cdef double reach = cutoff(sensing_range), per_metre = miss_per_metre(sensing_range)
        cdef double length = gap(stop.place.at, after.place.at)
        cdef double pace = stop.drive / length, low, high, first, middle, last, sag, best
        cdef double direction[3]
        cdef Sighting* sighting
        cdef int moving, count, k, half
        for moving in range(2):
            if not (stop.drive if moving else stop.rest) > 0:
                continue
            for k in range(3):
                direction[k] = (after.place.at[k] - stop.place.at[k]) / length if moving else 0
            count = self.sensing.find_sightings(stop.place.at, direction, length * moving, reach)
            if count < 0 or (self.new_count + 2 * count > self.new_capacity and not reserve(
                <void**>&self.new, &self.new_capacity, self.new_count + 2 * count, sizeof(Visit)
            )):
                return False
            self.work += 8 + count * (10 if self.sensing.has_walls else 2)
            for k in range(count):
                sighting = &self.sensing.sightings[k]
                best = 1 - sighting.margin * per_metre
                if not moving:
                    first = best - sighting.closest * per_metre
                    self.add_new(sighting.point, index, 0, min(stop.rest, 1e30), first, first)
                    continue
                for half in range(2):
                    low = max(sighting.begin, sighting.closest_at) if half else sighting.begin
                    high = sighting.end if half else min(sighting.end, sighting.closest_at)
                    if high - low > 1e-7:
                        first, last = distance_at(sighting, low), distance_at(sighting, high)
                        middle = distance_at(sighting, (low + high) / 2)
                        sag = (first + last - 2 * middle) * (1.0 / 3)
                        self.add_new(
                            sighting.point, index, stop.rest + low * pace, (high - low) * pace,
                            best - (first - sag) * per_metre, best - (last - sag) * per_metre,
                        )
        return True

    cdef void add_new(
        self, int point, int index, double start, double length, double first, double last
    ) nogil:
        """Add a visit of the edit. `first` and `last` are the chances of detection at its ends."""
        cdef Visit* visit = &self.new[self.new_count]
        cdef VisitList* own = &self.lists[point]
        visit.slot, visit.next, visit.start, visit.length = index, -1, start, length
        visit.drain = self.reduction[point] * first
        visit.slope = self.reduction[point] * (last - first) / length
        visit.level, visit.busy = -1, 0
        self.touch(point)
        if own.first_new < 0:
            own.first_new = self.new_count
        else:
            self.new[own.last_new].next = self.new_count
        own.last_new = self.new_count
        self.new_count += 1

    cdef void touch(self, int point) nogil:
        if not self.lists[point].touched:
            self.lists[point].touched, self.lists[point].first_new = True, -1
            self.touched[self.touched_count] = point
            self.touched_count += 1

    cdef void forget(self) nogil:
        cdef int k
        for k in range(self.touched_count):
            self.lists[self.touched[k]].touched = False
        self.touched_count = self.new_count = 0

    cdef bint commit(self) nogil:
        """Apply the edit, after `find_new`. Returns False if memory ran out."""
        cdef Edit* edit = &self.timetable.edit
        cdef Itinerary* own = &self.timetable.itineraries[edit.robot]
        cdef VisitList* visits
        cdef Slot* slot
        cdef int k, j, kept
        for k in range(edit.first, edit.last):
            slot = &self.slots[own.stops[k].slot]
            slot.robot, slot.index, self.free_slot = -1, self.free_slot, own.stops[k].slot
        for k in range(self.touched_count):
            visits, kept = &self.lists[self.touched[k]], 0
            for j in range(visits.count):
                visits.visits[kept] = visits.visits[j]
                kept += self.slots[visits.visits[j].slot].robot >= 0
            visits.count, self.work = kept, self.work + kept / 4
        if not (self.take_slots() and self.timetable.apply()):
            return False
        for k in range(edit.first + edit.count, own.count):
            slot = &self.slots[own.stops[k].slot]
            slot.begin, slot.index = own.stops[k].begin, k
        self.work += (own.count - edit.first) / 4
        for k in range(self.touched_count):
            self.sort(self.touched[k])
        return True

    cdef bint rebuild(self) nogil:
        """Compute all visits again from the timetable."""
        cdef Edit* edit = &self.timetable.edit
        cdef Itinerary* own
        cdef int robot, k
        cdef Edit spare = edit[0]
        cdef bint done = True
        self.free_slot = -1
        for k in range(self.slot_count):
            self.slots[k].index, self.free_slot = self.free_slot, k
        for k in range(self.points):
            self.lists[k].count = 0
        for robot in range(self.timetable.robots):
            own = &self.timetable.itineraries[robot]
            edit.robot, edit.first, edit.last = robot, 0, 0
            edit.stops, edit.count = own.stops, own.count
            done = done and self.find_new() and self.take_slots()
        edit[0] = spare
        for k in range(self.points):
            self.sort(k)
        return done

    cdef bint take_slots(self) nogil:
        """Give the edit's stops their slots, and put its visits at the ends of their lists."""
        cdef Edit* edit = &self.timetable.edit
        cdef VisitList* visits
        cdef Slot* slot
        cdef int k, j
        if not reserve(
            <void**>&self.slots, &self.slot_capacity, self.slot_count + edit.count, sizeof(Slot)
        ):
            return False
        for k in range(edit.count):
            if self.free_slot < 0:
                slot, self.free_slot = &self.slots[self.slot_count], self.slot_count
                slot.points, slot.capacity, slot.index = NULL, 0, -1
                self.slot_count += 1
            edit.stops[k].slot, slot = self.free_slot, &self.slots[self.free_slot]
            self.free_slot = slot.index
            slot.begin, slot.count = edit.stops[k].begin, 0
            slot.robot, slot.index = edit.robot, edit.first + k
        for k in range(self.touched_count):
            visits = &self.lists[self.touched[k]]
            j = visits.first_new
            while j >= 0:
                slot = &self.slots[edit.stops[self.new[j].slot].slot]
                if not (
                    reserve(
                        <void**>&visits.visits, &visits.capacity, visits.count + 1, sizeof(Visit)
                    )
                    and reserve(<void**>&slot.points, &slot.capacity, slot.count + 1, sizeof(int))
                ):
                    return False
                if slot.count == 0 or slot.points[slot.count - 1] != self.touched[k]:
                    slot.points[slot.count] = self.touched[k]
                    slot.count += 1
                visits.visits[visits.count] = self.new[j]
                visits.visits[visits.count].slot = edit.stops[self.new[j].slot].slot
                visits.count, j = visits.count + 1, self.new[j].next
        return True

    cdef void sort(self, int point) nogil:
        """Sort a point's visits by insertion, because they are nearly sorted already."""
        cdef Visit* visits = self.lists[point].visits
        cdef Visit moved
        cdef double start, latest = -1
        cdef int k, j
        for k in range(self.lists[point].count):
            start = start_of(self, &visits[k])
            if start >= latest:
                latest = start
                continue
            moved, j = visits[k], k
            while j and start_of(self, &visits[j - 1]) > start:
                visits[j], j = visits[j - 1], j - 1
            visits[j] = moved

    cdef int before(self, int point, double time) nogil:
        """How many of a point's visits start before `time`."""
        cdef Visit* visits = self.lists[point].visits
        cdef int low = 0, high = self.lists[point].count, middle
        while low < high:
            middle = (low + high) // 2
            if start_of(self, &visits[middle]) < time:
                low = middle + 1
            else:
                high = middle
        return low
