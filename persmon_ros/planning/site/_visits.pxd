# cython: legacy_implicit_noexcept=True
from persmon_ros.ground.site._sensing cimport SiteSensing
from persmon_ros.planning.site._timetable cimport Stop, Timetable


cdef struct Visit:
    int slot  # of its stop. For a visit of the edit, that stop's index in the edit
    int next  # for a visit of the edit, the same point's next one, or -1
    float start  # after its stop begins
    float length
    float drain
    float slope
    float level  # at its start, when last followed, or -1 if it overlapped an earlier visit
    float emptied  # likewise, when the queue first emptied between its start and the next
    float busy  # and the time from its start until the queue was next empty


cdef struct VisitList:  # one point's visits by all robots, in order of time
    Visit* visits
    int count
    int room
    int first_new  # its first visit in the edit, or -1
    int last_new
    bint touched
    double last_level  # like a visit's `level` and `busy`, for the end of time
    double last_busy


# Where a stop is now. Visits refer to this, so that a delay need not touch them.
cdef struct Slot:
    double begin
    int robot
    int index  # in its itinerary, or in a free slot the next free one
    int* points
    int count
    int room


cdef class Visits:
    cdef Timetable timetable
    cdef SiteSensing sensing
    cdef const double[::1] reduction
    cdef VisitList* lists
    cdef Slot* slots
    cdef Visit* new
    cdef int* touched
    cdef int points, slot_count, slot_room, free_slot, new_count, new_room, touched_count
    cdef double work

    cdef void spend(self, double work) nogil
    cdef bint find_new(self) nogil
    cdef bint cut(self, int index, const Stop* stop, const Stop* after) nogil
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
