# cython: legacy_implicit_noexcept=True
from libc.math cimport sqrt


# Python holds a place as a row of these five numbers.
cdef struct Place:
    double at[3]
    # `one` and `other` are the end nodes of the place's lane. They are equal at a node, and -1 off
    # the lanes.
    int one
    int other


cdef struct Label:  # the A* state of a node
    double seconds
    int parent
    int search  # the label is valid only if this is the number of the current search


cdef struct HeapEntry:
    double estimate
    int node


cdef class Ways:
    cdef const double[:, ::1] nodes
    cdef const int[::1] first, ends
    cdef const double[::1] durations
    cdef double speed, work
    cdef bint on_lanes
    cdef Label* labels
    cdef HeapEntry* heap
    cdef int searches, heap_size
    cdef Place* path
    cdef int length

    cdef double seconds(self, const Place* a, const Place* b) nogil
    cdef int entry_nodes(self, const Place* place, int* nodes) nogil
    cdef bint shift(self, Place* place, const double* step) nogil
    cdef void shorten(self, int passes) nogil
    cdef double find_path(self, const Place* a, const Place* b, int passes, double limit) nogil
    cdef double leg_seconds(self, int k) nogil
    cdef int search(self, const Place* a, const Place* b, double limit) nogil
    cdef void push(self, int node, int parent, double seconds, const Place* goal) nogil
    cdef int pop(self) nogil
    cdef void node_place(self, int node, Place* place) nogil


cdef inline double gap(const double* a, const double* b) nogil:
    """The distance between two places."""
    cdef double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2]
    return sqrt(x * x + y * y + z * z)


cdef inline void read_place(const double* row, Place* place) nogil:
    place.at[0], place.at[1], place.at[2] = row[0], row[1], row[2]
    place.one, place.other = <int>row[3], <int>row[4]


cdef inline void write_place(const Place* place, double* row) nogil:
    row[0], row[1], row[2] = place.at[0], place.at[1], place.at[2]
    row[3], row[4] = place.one, place.other
