# cython: legacy_implicit_noexcept=True
"""Distances to line segments. Each control step needs several, where NumPy is too slow."""

from libc.math cimport sqrt

import numpy as np


def nearest(const double[:, :] places, const double[:, :] starts, const double[:, :] ends):
    """For each place and segment: how far along the segment it is nearest, and the distance."""
    cdef Py_ssize_t count = starts.shape[0], axes = places.shape[1], n, k, axis
    if ends.shape[0] != count or starts.shape[1] != axes or ends.shape[1] != axes:
        raise ValueError("the places and the segments differ in shape")
    found = np.empty((2, places.shape[0], count))
    cdef double[:, :, ::1] out = found
    cdef double along, length, step, share, square
    for n in range(places.shape[0]):
        for k in range(count):
            along = length = square = 0
            for axis in range(axes):
                step = ends[k, axis] - starts[k, axis]
                along += (places[n, axis] - starts[k, axis]) * step
                length += step * step
            share = min(max(along / max(length, 1e-18), 0.0), 1.0)
            for axis in range(axes):
                step = places[n, axis] - starts[k, axis] - share * (ends[k, axis] - starts[k, axis])
                square += step * step
            out[0, n, k], out[1, n, k] = share, sqrt(square)
    return found[0], found[1]
