# cython: legacy_implicit_noexcept=True
from persmon_ros.planning.site._rough_queue cimport Point, Queue
from persmon_ros.planning.site._timetable cimport Stop, Timetable
from persmon_ros.planning.site._visits cimport Visit, Visits


# What the table of delays says of one point, over the part of its queue that has been followed.
cdef struct Estimate:
    double area
    double level  # the change in its level, which lasts until it empties
    double time
    double shift  # of the latest visit


cdef class Pricing:
    cdef Timetable timetable
    cdef Visits visits
    cdef Point* points
    cdef object events
    cdef const int[::1] watched
    cdef bint cyclic, together
    cdef double neglect, shortest, end_slope, end_curve
    cdef public double ceiling_weight, lenience, top_up
    cdef readonly bint starves, exact
    cdef readonly double horizon, area, penalty, overshoot

    cdef void refresh(self) nogil
    cdef void follow(self, int point, Queue* q, int first, double enough) nogil
    cdef void tabulate(self, int point, Queue* q, double lasting) nogil
    cdef void note_gap(self, Visit* before, Visit* after, double price, double growth) nogil
    cdef double new_horizon(self, bint edited) nogil
    cdef double price(self) nogil
    cdef double reprice(self, int point, double horizon) nogil
    cdef void compare(
        self, int point, int first, Queue* old, Queue* new, Estimate* table, double horizon
    ) nogil
    cdef bint agree(
        self, Queue* old, Queue* new, double end, double shift, double horizon, Visit* after
    ) nogil
    cdef int resume(self, int point, Queue* q) nogil
    cdef double worth(self, int point, double time, double* level) nogil
    cdef bint commit(self) nogil
