# cython: legacy_implicit_noexcept=True
from libc.math cimport sqrt

from persmon_ros.ground._sensing cimport Motion, Piece, Sensing
from persmon_ros.ground.site._sight cimport Sight


# A stretch of a straight leg on which one point is in range and in sight.
cdef struct Glimpse:
    int point
    double begin  # in metres along the leg, like the next two
    double end
    double abeam  # where the leg's line is nearest to the point
    double aside  # the distance between them there
    double margin  # to be added to every distance


cdef class SiteSensing(Sensing):
    cdef const double[:, ::1] points
    cdef const double[::1] margins
    cdef const int[::1] members, first_member, rows_in_sight
    cdef double left, bottom, cell, stride
    cdef int columns, rows, halvings
    cdef Sight sight
    cdef bint walled
    cdef Glimpse* glimpses
    cdef int glimpse_room

    cdef int look(self, const double* start, const double* way, double length, double reach) nogil
    cdef int in_sight(
        self, Glimpse* whole, const double* offset, const double* way, int count
    ) nogil
    cdef int bends(self, Glimpse* glimpse, double reach, double* cuts) nogil


cdef inline double distance(Glimpse* glimpse, double s) nogil:
    return sqrt(glimpse.aside * glimpse.aside + (s - glimpse.abeam) * (s - glimpse.abeam))
