# cython: legacy_implicit_noexcept=True
"""Cuts motion into the pieces that the integrator takes: for each point, when it is sensed."""
from libc.stdlib cimport free, realloc

import numpy as np


cdef class Sensing:
    """The base class, to which each ground adds `cut_leg`.

    `order` holds the mission's index of each point, in the order in which this class stores them.
    """

    def __init__(self, order):
        self.order = order
        self.head, self.tail = np.empty((2, len(order)), np.intc)

    def __dealloc__(self):
        free(self.pieces)

    cdef bint find_pieces(self, Motion* motion) nogil:
        """Build each point's list of pieces, ordered by robot and then by time."""
        cdef int robot, leg
        self.piece_count = 0
        self.head[:] = -1
        for robot in range(motion.robots):
            for leg in range(motion.first[robot], motion.first[robot + 1] - 1):
                if not self.cut_leg(motion, robot, leg):
                    return False
        return True

    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil:
        """Append the leg's pieces to their points' lists. False means that memory ran out."""
        return True


cdef bint reserve(void** block, int* capacity, long count, size_t size) nogil:
    """Grow a block to hold `count` items. Returns False if memory ran out."""
    cdef void* grown
    if count <= capacity[0]:
        return True
    if count > 50000000:
        return False
    grown = realloc(block[0], 2 * count * size)
    if grown == NULL:
        return False
    block[0], capacity[0] = grown, 2 * count
    return True


cdef int count_up_to(const double* values, int count, double limit) nogil:
    """How many of the sorted values are at most `limit`."""
    cdef int low = 0, middle
    while low < count:
        middle = (low + count) // 2
        if values[middle] <= limit:
            low = middle + 1
        else:
            count = middle
    return low
