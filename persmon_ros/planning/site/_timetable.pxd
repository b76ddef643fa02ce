# cython: legacy_implicit_noexcept=True
from persmon_ros.ground.site._ways cimport Place, Ways


# A place at which a robot rests or turns, and the straight leg by which it leaves.
cdef struct Stop:
    Place place
    double wait  # chosen by the search
    double rest  # the wait, and the time lost at the corner
    double drive
    double begin  # when the robot arrives
    int slot  # this and the next three belong to the pricing
    double slope
    double curve
    double closing
    double home  # the seconds from it to the dock, or -1 until they are needed


cdef struct Itinerary:
    Stop* stops
    int count
    int room
    int fixed  # so many stops at its end may not be changed
    void* ways
    double reach
    double speed
    double turn_rate  # infinite for a base that turns in no time
    double halt_time
    double turn_time
    bint reverses
    Stop came  # a step back from the first stop, along the robot's last move before it
    double rested  # since that move
    Place dock
    double endurance  # infinite without a battery
    double charge_time
    double level
    double reserve
    double spur  # the seconds between that place and a dock that is beside it


# New stops for those of one robot from `first` up to `last`. They begin at the same place.
cdef struct Edit:
    int robot
    int first
    int last
    Stop* stops
    int count
    int room
    double limit  # the time past which no way is looked for
    double delay  # of all later stops


cdef class Timetable:
    cdef Itinerary* itineraries
    cdef int robots
    cdef Edit edit
    cdef bint cyclic, out_of_memory
    cdef double sharp
    cdef object ways, departures, headings

    cdef bint begin(self, int robot, int first) nogil
    cdef bint go(self, const Place* place, double wait, bint straight) nogil
    cdef bint finish(self, int last, bint straight) nogil
    cdef bint push(self, const Place* place, double wait, double seconds) nogil
    cdef bint apply(self) nogil
    cdef Stop* before(self, Itinerary* own, int k) nogil
    cdef double corner(
        self, Itinerary* own, const Stop* before, const Stop* stop, const Stop* after
    ) nogil
    cdef double duration(self, int robot, bint edited) nogil


cdef inline Stop* stop_at(Itinerary* own, Edit* edit, int k, double* begin) nogil:
    """A stop and its time as they would be after the edit, if there is one."""
    cdef Stop* stop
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
