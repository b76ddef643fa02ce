# cython: legacy_implicit_noexcept=True
from persmon_ros.ground.site._sensing cimport SiteSensing
from persmon_ros.planning.site._timetable cimport TimedStop, Timetable


cdef struct Visit:
    int slot  # the slot of the visit's stop or, for a visit of the edit, that stop's index
    int next  # for a visit of the edit, the same point's next one, or -1
    float start  # in seconds after the robot arrives at the stop
    float length
    float drain
    float slope
    float level  # the queue's level at the start, or -1 if the visit overlaps an earlier one
    float emptied  # when the queue first empties between this visit's start and the next
    float busy  # the time from the start until the queue is next empty


cdef struct VisitList:  # one point's visits by all robots, in order of time
    Visit* visits
    int count
    int capacity
    int first_new  # the point's first visit in the edit, or -1
    int last_new
    bint touched
    double last_level  # `level` and `busy` at the horizon
    double last_busy


# A stop's current time and index. Visits refer to a slot, so a delay does not have to update them.
cdef struct Slot:
    double begin
    int robot
    int index  # the index in the itinerary or, in a free slot, the next free slot
    int* points
    int count
    int capacity


cdef class Visits:
    cdef Timetable timetable
    cdef SiteSensing sensing
    cdef const double[::1] reduction
    cdef VisitList* lists
    cdef Slot* slots
    cdef Visit* new
    cdef int* touched
    cdef int points, slot_count, slot_capacity, free_slot, new_count, new_capacity, touched_count
    cdef double work

    cdef void spend(self, double work) nogil
    cdef bint find_new(self) nogil
    cdef bint cut(self, int index, const TimedStop* stop, const TimedStop* after) nogil
    cdef void add_new(
        self, int point, int index, double start, double length, double first, double last
    ) nogil
    cdef void touch(self, int point) nogil
    cdef void forget(self) nogil
    cdef bint commit(self) nogil
    cdef bint rebuild(self) nogil
    cdef bint take_slots(self) nogil
    cdef void sort(self, int point) nogil
    cdef int before(self, int point, double time) nogil


cdef inline double start_of(Visits visits, const Visit* visit) nogil:
    """The time at which a visit of the timetable starts."""
    return visits.slots[visit.slot].begin + visit.start
