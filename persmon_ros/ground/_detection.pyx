# cython: legacy_implicit_noexcept=True
"""The sensor model of `_detection.pxd`, for Python."""
import numpy as np


def detections(const double[::1] distances, double sensing_range):
    cdef double[::1] chances = np.empty(distances.shape[0])
    cdef Py_ssize_t k
    for k in range(distances.shape[0]):
        chances[k] = detection(distances[k], sensing_range)
    return np.asarray(chances)


def cutoff_distance(double sensing_range):
    return cutoff(sensing_range)
