# cython: legacy_implicit_noexcept=True
cdef enum:
    BEARINGS = 4096
    MAX_CUTS = 256


# The edge of a shadow: a ray from a point, between two distances.
cdef struct Edge:
    float x
    float y
    float near
    float far
    float side  # 1 if the visible side is on the ray's left, and otherwise -1


cdef class Sight:
    cdef unsigned short[:, ::1] depths
    cdef int[::1] first_edge
    cdef Edge* edges
    cdef int edge_capacity
    cdef double unit, cos, sin

    cdef bint sees(self, int point, double x, double y, double margin) nogil
    cdef bint hidden(self, int point, double x, double y) nogil
    cdef int visible_spans(
        self, int point, double x, double y, double dx, double dy, double begin, double end,
        double margin, double stride, double* spans,
    ) nogil
    cdef void cast(self, int point, double x, double y, const unsigned char[:, ::1] blocked,
                   double resolution, const double[:, ::1] paces) nogil
    cdef bint find_edges(self, int point, const double[:, ::1] rays) nogil
