# cython: legacy_implicit_noexcept=True
# The separation penalty: how long two robots are too close to each other.
from libc.math cimport sqrt

from persmon_ros.planning.site._timetable cimport Edit, Itinerary, TimedStop, stop_at


# One phase of a robot's motion: it is at `at` + t * `velocity` until the time `until`.
cdef struct Cursor:
    Itinerary* own
    Edit* edit
    int index
    bint driving
    double until
    double at[3]
    double velocity[3]


cdef inline void next_phase(Cursor* cursor) nogil:
    """Step from a rest to the leg that leaves it, or from a leg to the next rest."""
    cdef double begin, ends = 0, leaves = 0, pace = 0
    cdef TimedStop* stop = stop_at(cursor.own, cursor.edit, cursor.index, &begin)
    cdef TimedStop* after = stop
    cdef int axis
    cursor.driving = not cursor.driving or stop.rest == 0
    cursor.until = begin + stop.rest
    if cursor.driving:
        after = stop_at(cursor.own, cursor.edit, cursor.index + 1, &ends)
        leaves = cursor.until
        pace, cursor.index = 1 / stop.drive if stop.drive else 0, cursor.index + 1
    for axis in range(3):
        cursor.velocity[axis] = (after.place.at[axis] - stop.place.at[axis]) * pace
        cursor.at[axis] = stop.place.at[axis] - cursor.velocity[axis] * leaves
    if cursor.driving:
        cursor.until = ends


cdef inline double time_too_close(
    Itinerary* own, Edit* edit, Itinerary* other, double separation, double horizon
) nogil:
    """The seconds spent within `separation`. `edit` applies to `own`, and may be NULL."""
    cdef Cursor one, two
    cdef double time = 0, total = 0, until, a, b, c, apart, closing
    cdef int axis
    one.own, one.edit, one.index, one.driving, one.until = own, edit, 0, True, 0
    two = one
    two.own, two.edit = other, NULL
    while time < horizon:
        while one.until <= time:
            next_phase(&one)
        while two.until <= time:
            next_phase(&two)
        until, a, b, c = min(one.until, two.until, horizon), 0, 0, -separation * separation
        for axis in range(3):
            closing = one.velocity[axis] - two.velocity[axis]
            apart = one.at[axis] - two.at[axis] + closing * time
            a, b, c = a + closing * closing, b + apart * closing, c + apart * apart
        if a < 1e-18:
            total += until - time if c < 0 else 0
        elif b * b > a * c:
            c = sqrt(b * b - a * c)
            total += max(0.0, min(until - time, (c - b) / a) - max(0.0, (-c - b) / a))
        time = until
    return total
