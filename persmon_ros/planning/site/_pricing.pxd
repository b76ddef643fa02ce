# cython: legacy_implicit_noexcept=True
from persmon_ros.planning.site._rough_queue cimport Point, Queue
from persmon_ros.planning.site._timetable cimport TimedStop, Timetable
from persmon_ros.planning.site._visits cimport Visit, Visits


# What the table of delays predicts for one point, over the part of its queue followed so far.
cdef struct Estimate:
    double area
    double level  # the change of level, which lasts until the queue empties
    double time
    double shift  # the delay of the latest visit


cdef class Pricing:
    cdef Timetable timetable
    cdef Visits visits
    cdef Point* points
    cdef object events
    cdef const int[::1] always_followed
    cdef bint cyclic, ends_at_last_stop
    cdef double backlog_time, shortest, end_slope, end_curve
    cdef public double ceiling_weight, residue_tolerance, top_up
    cdef readonly bint unstable, exact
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
    cdef bint queues_agree(
        self, Queue* old, Queue* new, double end, double shift, double horizon, Visit* after
    ) nogil
    cdef int resume(self, int point, Queue* q) nogil
    cdef double visit_value(self, int point, double time, double* level) nogil
    cdef bint commit(self) nogil
