# cython: legacy_implicit_noexcept=True
# The sensor model. The integrator, the search, the viewpoints and the load all take it from here.


cdef inline double cutoff(double sensing_range) nogil:
    """The distance beyond which a sensor detects nothing."""
    return sensing_range


cdef inline double miss(double distance, double sensing_range) nogil:
    """The chance of missing a point that is in sight and within the cutoff."""
    return distance / sensing_range


cdef inline double detection(double distance, double sensing_range) nogil:
    """The paper's equation (2), the linear detection model: p = max(0, 1 - distance / r)."""
    return 0 if distance >= cutoff(sensing_range) else 1 - miss(distance, sensing_range)


cdef inline double miss_per_metre(double sensing_range) nogil:
    """d miss / d distance. It is constant, so inner loops multiply by it instead of dividing."""
    return miss(1, sensing_range)


cdef inline double miss_gradient(double offset, double distance, double sensing_range) nogil:
    """d miss / d position along one axis, on which the robot is `offset` from the point."""
    return offset / (distance * sensing_range + 1e-12)


cdef inline double miss_slope(double first, double last, double length, double sensing_range) nogil:
    """The mean change of `miss` per metre, along a chord from one distance to another."""
    return (last - first) / (sensing_range * length + 1e-300)
