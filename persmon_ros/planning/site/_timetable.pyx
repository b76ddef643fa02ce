# cython: legacy_implicit_noexcept=True
"""Each robot's timed stops, and the edit to them that the search is trying.

Python holds a stop as a row of its place and its wait. A robot stays at its last stop.
"""
from libc.math cimport INFINITY, M_PI, acos
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memmove

from persmon_ros.ground._sensing cimport reserve
from persmon_ros.ground.site._ways cimport gap, read_place, write_place

import numpy as np

from persmon_ros.model.robot import SHARP_CORNER


cdef class Timetable:
    """Robot n reaches its first stop at `departures[n]`. A `cyclic` itinerary ends at that stop."""

    def __init__(self, robots, ways, departures, cyclic):
        cdef Itinerary* own
        self.headings = [np.zeros(3) for _ in robots]
        self.ways, self.departures, self.cyclic, self.sharp = ways, departures, cyclic, SHARP_CORNER
        self.itineraries = <Itinerary*>calloc(len(robots), sizeof(Itinerary))
        if self.itineraries == NULL:
            raise MemoryError
        self.robots = len(robots)
        for index, robot in enumerate(robots):
            own = &self.itineraries[<int>index]
            own.ways, own.reverses = <void*>self.ways[index], robot.reverse
            own.reach, own.speed = robot.sensing_range, robot.max_speed
            own.turn_rate = INFINITY if robot.ideal else robot.turn_rate
            own.halt_time, own.turn_time = robot.halt_time, robot.turn_time
            own.endurance = own.deadline = INFINITY
            own.rested, self.headings[index][: np.size(robot.heading)] = robot.rested, robot.heading

    def __dealloc__(self):
        for robot in range(self.robots):
            free(self.itineraries[robot].stops)
        free(self.itineraries)
        free(self.edit.stops)

    def set_battery(self, int robot, battery, const double[::1] dock, double spur):
        cdef Itinerary* own = &self.itineraries[robot]
        own.endurance, own.charge_time, _, own.level, own.reserve = battery
        own.spur = spur
        read_place(&dock[0], &own.dock)

    def set_deadline(self, int robot, double deadline):
        """Treat the robot's last stop as its goal, which no move may change."""
        self.itineraries[robot].deadline = deadline

    def load(self, int robot, const double[:, ::1] rows, int fixed=0):
        """Set a robot's stops, and add the paths between them. Moves keep the last `fixed`."""
        cdef Itinerary* own = &self.itineraries[robot]
        cdef Place place
        cdef TimedStop* stop
        cdef int k, count = rows.shape[0], before_fixed = 0
        self.edit.robot, self.edit.first, self.edit.last, self.edit.count = robot, 0, own.count, 0
        self.edit.limit = INFINITY
        for k in range(count):
            read_place(&rows[k, 0], &place)
            if not (
                self.go_to(&place, rows[k, 5], False) if k else self.push(&place, rows[k, 5], 0)
            ):
                raise MemoryError if self.out_of_memory else ValueError(f"no way to stop {k}")
            if k == count - fixed:
                before_fixed = self.edit.count - 1
        # A wait at the last stop ends at a further stop in the same place.
        stop = &self.edit.stops[self.edit.count - 1]
        if (
            stop.wait > 0 or (self.cyclic and self.edit.count == 1)
        ) and not self.push(&place, 0, 0):
            raise MemoryError
        self.edit.delay = 0
        if not self.apply():
            raise MemoryError
        own.fixed = 1 if self.cyclic else own.count - before_fixed if fixed else 0
        if own.deadline < INFINITY:
            own.fixed = max(own.fixed, 1)
        own.stops[0].begin = self.departures[robot]
        for k in range(3):
            own.previous.place.at[k] = own.stops[0].place.at[k] - self.headings[robot][k]
        if self.cyclic and own.count == 2:  # a cycle that goes nowhere must still take time
            own.stops[0].wait = max(own.stops[0].wait, 0.1)
        for k in range(own.count - 1):
            stop = &own.stops[k]
            stop.rest = stop.wait + self.corner(own, self.before(own, k), stop, stop + 1)
            stop[1].begin = stop.begin + stop.rest + stop.drive
        own.stops[own.count - 1].rest = INFINITY

    def stops(self, int robot):
        """Rows of the place, the wait, the time of arrival and the whole time at rest."""
        cdef Itinerary* own = &self.itineraries[robot]
        cdef double[:, ::1] rows = np.empty((own.count, 8))
        cdef int k
        for k in range(own.count):
            write_place(&own.stops[k].place, &rows[k, 0])
            rows[k, 5], rows[k, 6] = own.stops[k].wait, own.stops[k].begin
            rows[k, 7] = own.stops[k].rest
        rows[own.count - 1, 5] = rows[own.count - 1, 7] = 0
        return np.asarray(rows)

    cdef bint begin_edit(self, int robot, int first) nogil:
        """Start an edit that replaces a robot's stops from `first` on."""
        cdef TimedStop* stop = &self.itineraries[robot].stops[first]
        self.edit.robot, self.edit.first, self.edit.count = robot, first, 0
        return self.push(&stop.place, stop.wait, 0)

    cdef bint push(self, const Place* place, double wait, double seconds) nogil:
        """Append a stop to the edit, at the end of a leg that takes `seconds`."""
        cdef Edit* edit = &self.edit
        cdef Place copy = place[0]
        if edit.count >= edit.capacity and not reserve(
            <void**>&edit.stops, &edit.capacity, edit.count + 8, sizeof(TimedStop)
        ):
            self.out_of_memory = True
            return False
        if edit.count:
            edit.stops[edit.count - 1].drive = seconds
        edit.stops[edit.count].place, edit.stops[edit.count].wait = copy, wait
        edit.stops[edit.count].drive, edit.stops[edit.count].to_dock = 0, -1
        edit.count += 1
        return True

    cdef bint go_to(self, const Place* place, double wait, bint straight) nogil:
        """Extend the edit to a place. Returns False if there is no path, or no `straight` one."""
        cdef void* ways = self.itineraries[self.edit.robot].ways
        cdef TimedStop* here = &self.edit.stops[self.edit.count - 1]
        cdef double seconds = (<Ways>ways).seconds(&here.place, place)
        cdef Place* path = (<Ways>ways).path
        cdef int k
        if seconds < 1e-9:
            here.wait += wait
            return True
        if seconds < INFINITY:
            return self.push(place, wait, seconds)
        if straight or (<Ways>ways).find_path(&here.place, place, 1, self.edit.limit) == INFINITY:
            return False
        for k in range(1, (<Ways>ways).length):
            seconds = (<Ways>ways).leg_seconds(k)
            if seconds >= 1e-9 and not self.push(&path[k], 0, seconds):
                return False
        self.edit.stops[self.edit.count - 1].wait += wait
        return True

    cdef bint finish_edit(self, int last, bint straight) nogil:
        """Rejoin the old stops at `last`, or end the itinerary if it is shorter, and set times."""
        cdef Edit* edit = &self.edit
        cdef Itinerary* own = &self.itineraries[edit.robot]
        cdef TimedStop* stop
        cdef TimedStop* before = self.before(own, edit.first)
        cdef double time = own.stops[edit.first].begin
        cdef int count = edit.count, k
        edit.last = min(last, own.count)
        if last < own.count:
            stop = &own.stops[last]
            if not self.go_to(&stop.place, stop.wait, straight):
                return False
            if edit.count == count and last == own.count - 1 and not self.push(&stop.place, 0, 0):
                return False
            if edit.count > count and own.turn_rate == INFINITY and own.turn_time == 0:
                edit.count -= 1
            else:  # the wait or the corner of the rejoined stop has changed
                edit.stops[edit.count - 1].drive, edit.last = stop.drive, last + 1
        for k in range(edit.count):
            stop = &edit.stops[k]
            stop.begin = time
            if k == edit.count - 1 and edit.last == own.count:
                stop.rest, stop.drive, stop.wait = INFINITY, 0, 0
                edit.delay = 0
                return True
            stop.rest = stop.wait + self.corner(
                own, before, stop, stop + 1 if k < edit.count - 1 else &own.stops[edit.last]
            )
            before, time = stop, time + stop.rest + stop.drive
        edit.delay = time - own.stops[edit.last].begin
        return True

    cdef double duration(self, int robot, bint edited) nogil:
        """The time at which a robot reaches its last stop, after the edit if `edited`."""
        cdef Itinerary* own = &self.itineraries[robot]
        if not edited or robot != self.edit.robot:
            return own.stops[own.count - 1].begin
        if self.edit.last == own.count:
            return self.edit.stops[self.edit.count - 1].begin
        return own.stops[own.count - 1].begin + self.edit.delay

    cdef bint apply(self) nogil:
        cdef Edit* edit = &self.edit
        cdef Itinerary* own = &self.itineraries[edit.robot]
        cdef int later = own.count - edit.last, after = edit.first + edit.count, k
        if not reserve(<void**>&own.stops, &own.capacity, after + later, sizeof(TimedStop)):
            self.out_of_memory = True
            return False
        if after != edit.last:
            memmove(own.stops + after, own.stops + edit.last, later * sizeof(TimedStop))
        memcpy(own.stops + edit.first, edit.stops, edit.count * sizeof(TimedStop))
        own.count = after + later
        for k in range(after, own.count):
            own.stops[k].begin += edit.delay
        return True

    cdef TimedStop* before(self, Itinerary* own, int k) nogil:
        """The stop that the robot came from. A cycle may end with a wait at its first stop."""
        if k or not self.cyclic:
            return &own.stops[k - 1] if k else &own.previous
        k = own.count - 2
        return &own.stops[k - (k > 0 and own.stops[k].drive == 0)]

    cdef double corner(
        self, Itinerary* own, const TimedStop* before, const TimedStop* stop, const TimedStop* after
    ) nogil:
        """The time lost at a corner, by the same rule as on a route.

        A gentle corner also slows a robot whose turn takes longer than its next leg. Otherwise the
        search would split a sharp corner into gentle corners that cost nothing.
        """
        cdef double cosine = 0, angle, turning, lost, slowed
        cdef int axis
        if own.turn_rate == INFINITY and own.turn_time == 0:
            return 0
        for axis in range(3):
            cosine += (
                stop.place.at[axis] - before.place.at[axis]
            ) * (after.place.at[axis] - stop.place.at[axis])
        angle = gap(before.place.at, stop.place.at) * gap(stop.place.at, after.place.at)
        if angle == 0:
            return 0
        cosine = max(-1.0, min(1.0, cosine / angle))
        angle = acos(cosine)
        turning = (min(angle, M_PI - angle) if own.reverses else angle) / own.turn_rate
        if angle > self.sharp:
            lost = turning + own.halt_time
            if cosine < -0.09:
                lost = max(lost, own.turn_time + own.halt_time)
            return max(lost - own.rested, 0.0) if before == &own.previous else lost
        if turning <= stop.drive:
            return 0
        slowed = 1 - stop.drive / turning
        return turning - stop.drive + own.halt_time * slowed * slowed * angle / self.sharp
