# cython: legacy_implicit_noexcept=True
from libc.math cimport sqrt

from persmon_ros.ground._sensing cimport Motion, Piece, Sensing
from persmon_ros.ground.site._sight cimport Sight


# A stretch of a straight leg on which one point is in range and in sight.
cdef struct Sighting:
    int point
    double begin  # `begin`, `end` and `closest_at` are in metres along the leg
    double end
    double closest_at  # where the leg's line is nearest to the point
    double closest  # the distance to the point at `closest_at`
    double margin  # added to every distance


cdef class SiteSensing(Sensing):
    cdef const double[:, ::1] points
    cdef const double[::1] margins
    cdef const int[::1] members, first_member, rows_in_sight
    cdef double left, bottom, cell, stride
    cdef int columns, rows, halvings
    cdef Sight sight
    cdef bint has_walls
    cdef Sighting* sightings
    cdef int sighting_capacity

    cdef int find_sightings(
        self, const double* start, const double* direction, double length, double reach
    ) nogil
    cdef int append_visible(
        self, Sighting* whole, const double* offset, const double* direction, int count
    ) nogil
    cdef int chord_ends(self, Sighting* sighting, double reach, double* cuts) nogil


cdef inline double distance_at(Sighting* sighting, double s) nogil:
    """The distance to the point from `s` metres along the leg."""
    cdef double past = s - sighting.closest_at
    return sqrt(sighting.closest * sighting.closest + past * past)
