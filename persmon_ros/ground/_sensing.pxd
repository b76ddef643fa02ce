# cython: legacy_implicit_noexcept=True
cdef enum:
    MAX_ROBOTS = 64


# The knots of all robots, and the interval of time to integrate.
cdef struct Motion:
    int robots
    const int* first  # robot n owns knots first[n] up to first[n + 1]
    int axes  # how many numbers a position has
    const double* knots  # time, position, time, position, ...
    const double* sensing_range
    double start
    double end


# An interval in which one robot's chance of missing one point, 1 - p, is linear in time.
cdef struct Piece:
    double start
    double end
    double miss
    double slope  # d miss / dt
    double gradient[3]  # d miss / d position
    int leg
    int robot
    int next  # the same point's next piece, or -1


cdef class Sensing:
    cdef readonly object order
    cdef int[::1] head, tail  # each point's first and last piece
    cdef Piece* pieces
    cdef int piece_count, piece_capacity

    cdef bint find_pieces(self, Motion* motion) nogil
    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil


cdef bint reserve(void** block, int* capacity, long count, size_t size) nogil
cdef int count_up_to(const double* values, int count, double limit) nogil


cdef inline Piece* append(Sensing sensing, int point, int robot, int leg) nogil:
    """Add a piece to the end of a point's list. The caller must have reserved the memory."""
    cdef Piece* piece = &sensing.pieces[sensing.piece_count]
    piece.leg, piece.robot, piece.next = leg, robot, -1
    if sensing.head[point] < 0:
        sensing.head[point] = sensing.piece_count
    else:
        sensing.pieces[sensing.tail[point]].next = sensing.piece_count
    sensing.tail[point] = sensing.piece_count
    sensing.piece_count = sensing.piece_count + 1
    return piece
