# cython: legacy_implicit_noexcept=True
from persmon_ros.ground.site._ways cimport Place, Ways


# One entry of an itinerary: a place where a robot rests or turns, and the leg that leaves it.
cdef struct TimedStop:
    Place place
    double wait  # chosen by the search
    double rest  # the wait plus the time lost at the corner
    double drive
    double begin  # when the robot arrives
    int slot  # `slot`, `slope`, `curve` and `closing` belong to the pricing
    double slope
    double curve
    double closing
    double to_dock  # the seconds to the dock, or -1 if not yet computed


cdef struct Itinerary:
    TimedStop* stops
    int count
    int capacity
    int fixed  # the number of stops at the end that moves must not change
    void* ways
    double reach
    double speed
    double turn_rate  # infinite for a base that turns in no time
    double halt_time
    double turn_time
    bint reverses
    TimedStop previous  # one step before the first stop, which gives the robot's initial heading
    double rested  # the seconds since the robot last moved
    Place dock
    double endurance  # infinite without a battery
    double charge_time
    double level
    double reserve
    double deadline  # for reaching the last stop, and infinite without a goal
    double spur  # the seconds from `dock`, which is in the allowed space, to a dock beside it


# New stops that replace one robot's stops from `first` up to `last`, and start at the same place.
cdef struct Edit:
    int robot
    int first
    int last
    TimedStop* stops
    int count
    int capacity
    double limit  # paths that take longer are not searched for
    double delay  # of all later stops


cdef class Timetable:
    cdef Itinerary* itineraries
    cdef int robots
    cdef Edit edit
    cdef bint cyclic, out_of_memory
    cdef double sharp
    cdef object ways, departures, headings

    cdef bint begin_edit(self, int robot, int first) nogil
    cdef bint go_to(self, const Place* place, double wait, bint straight) nogil
    cdef bint finish_edit(self, int last, bint straight) nogil
    cdef bint push(self, const Place* place, double wait, double seconds) nogil
    cdef bint apply(self) nogil
    cdef TimedStop* before(self, Itinerary* own, int k) nogil
    cdef double corner(
        self, Itinerary* own, const TimedStop* before, const TimedStop* stop, const TimedStop* after
    ) nogil
    cdef double duration(self, int robot, bint edited) nogil


cdef inline TimedStop* stop_at(Itinerary* own, Edit* edit, int k, double* begin) nogil:
    """Stop k and its time of arrival, as they would be after `edit`, which may be NULL."""
    cdef TimedStop* stop
    if edit == NULL or k < edit.first:
        stop = &own.stops[k]
    elif k < edit.first + edit.count:
        stop = &edit.stops[k - edit.first]
    else:
        stop = &own.stops[k - edit.first - edit.count + edit.last]
        begin[0] = stop.begin + edit.delay
        return stop
    begin[0] = stop.begin
    return stop
