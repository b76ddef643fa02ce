# cython: legacy_implicit_noexcept=True
cdef enum:
    MAX_ROBOTS = 64


cdef struct Motion:
    int robots
    const int* first  # robot n owns knots first[n] up to first[n + 1]
    int axes  # the numbers in a position
    const double* knots  # time, position, time, position, ...
    const double* sensing_range
    double start
    double end


# A time in which one robot's chance of missing one point, 1 - p, is linear.
cdef struct Piece:
    double start
    double end
    double miss
    double slope  # d miss / dt
    double side[3]  # d miss / d position
    int leg
    int robot
    int next  # the same point's next piece, or -1


cdef class Sensing:
    cdef readonly object order
    cdef int[::1] head, tail  # each point's first and last piece
    cdef Piece* pieces
    cdef int piece_count, piece_room

    cdef bint find_pieces(self, Motion* motion) nogil
    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil


cdef bint reserve(void** block, int* room, long count, size_t size) nogil
cdef int count_up_to(const double* values, int count, double limit) nogil


cdef inline Piece* append(Sensing sensing, int point, int robot, int leg) nogil:
    """Add a piece, for which there is room, to the end of a point's list."""
    cdef Piece* piece = &sensing.pieces[sensing.piece_count]
    piece.leg, piece.robot, piece.next = leg, robot, -1
    if sensing.head[point] < 0:
        sensing.head[point] = sensing.piece_count
    else:
        sensing.pieces[sensing.tail[point]].next = sensing.piece_count
    sensing.tail[point] = sensing.piece_count
    sensing.piece_count = sensing.piece_count + 1
    return piece
