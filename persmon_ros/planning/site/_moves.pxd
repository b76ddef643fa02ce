# cython: legacy_implicit_noexcept=True
from libc.stdint cimport uint64_t

from persmon_ros.ground.site._sensing cimport SiteSensing
from persmon_ros.ground.site._ways cimport Place
from persmon_ros.planning.site._pricing cimport Pricing
from persmon_ros.planning.site._timetable cimport Itinerary, TimedStop, Timetable


cdef enum:
    NUDGE, SPLIT, WAIT, STRETCH, DROP, VISIT, REVERSE, EXCHANGE, COPY, RECHARGE, KINDS


cdef class Moves:
    cdef Timetable timetable
    cdef Pricing pricing
    cdef const double[:, :, :, ::1] views
    cdef const unsigned char[:, ::1] sees
    cdef const int[::1] kinds
    cdef double hop
    cdef double detour  # the longest delay that the latest move is likely to justify
    cdef uint64_t state
    cdef int robot, last
    cdef Itinerary* own

    cdef double random(self) nogil
    cdef int random_below(self, int count) nogil
    cdef int random_span(self, int most) nogil
    cdef double log_uniform(self, double low, double high) nogil
    cdef bint make(self, int kind) nogil
    cdef bint on_lanes(self) nogil
    cdef bint shift(self, Place* place) nogil
    cdef void limit_paths(self, int first, int last) nogil
    cdef bint follow(self, TimedStop* stops, int first, int last) nogil
    cdef int nearby_stop(
        self, TimedStop* stops, int low, int high, const Place* place, int tries
    ) nogil
    cdef int neglected_point(
        self, SiteSensing sensing, TimedStop* stop, double time, double* level, double* gain
    ) nogil
    cdef bint nudge(self, int k) nogil
    cdef bint split(self, int k) nogil
    cdef bint wait(self, int k) nogil
    cdef bint stretch(self, int k) nogil
    cdef bint drop(self, int k) nogil
    cdef bint visit(self, int k) nogil
    cdef bint reverse(self, int k) nogil
    cdef bint exchange(self, int k) nogil
    cdef bint copy(self, int k) nogil
    cdef bint recharge(self, int k) nogil


cdef inline double uniform(uint64_t* state) nogil:
    """A random number from 0 up to 1, by xorshift."""
    state[0] ^= state[0] << 13
    state[0] ^= state[0] >> 7
    state[0] ^= state[0] << 17
    return (state[0] >> 11) * (1.0 / 9007199254740992.0)
