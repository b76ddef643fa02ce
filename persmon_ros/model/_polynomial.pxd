# cython: legacy_implicit_noexcept=True
# Polynomials as coefficient arrays, lowest power first.
from libc.math cimport copysign, fabs, sqrt

from persmon_ros.ground._sensing cimport Piece


cdef inline double value(const double* c, int degree, double x) nogil:
    cdef double total = c[degree]
    cdef int k
    for k in range(degree - 1, -1, -1):
        total = total * x + c[k]
    return total


cdef inline double moment(const double* c, int degree, int power, double x) nogil:
    """The integral of t**power * c(t) from 0 to x."""
    cdef double total = c[degree] * (1.0 / (degree + power + 1))
    cdef int k
    for k in range(degree - 1, -1, -1):
        total = total * x + c[k] * (1.0 / (k + power + 1))
    for k in range(power + 1):
        total *= x
    return total


cdef inline double root(const double* c, int degree, double low, double high) nogil:
    """The one root between `low` and `high`, by Newton's method kept inside the bracket."""
    cdef bint rising = value(c, degree, high) > value(c, degree, low)
    cdef double x = 0.5 * (low + high), tolerance = 1e-13 * (high - low), y, slope, step
    cdef int k, _
    for _ in range(100):
        y, slope = c[degree], 0
        for k in range(degree - 1, -1, -1):
            slope = slope * x + y
            y = y * x + c[k]
        if (y > 0) == rising:
            high = x
        else:
            low = x
        step = y / slope
        if y == 0 or fabs(step) <= tolerance or high - low <= tolerance:
            break
        x = x - step if low < x - step < high else 0.5 * (low + high)
    return x


cdef inline double reaches(const double* c, int degree, double goal, double limit) nogil:
    """The time at which the integral of c reaches `goal`. c must keep its sign up to `limit`."""
    cdef double integral[66]
    cdef double square
    cdef int k
    if goal == 0:
        return 0
    if degree <= 1:
        square = c[0] * c[0] + (2 * c[1] * goal if degree else 0)
        return max(0.0, min(limit, 2 * goal / (c[0] + copysign(sqrt(max(square, 0.0)), goal))))
    integral[0] = -goal
    for k in range(degree + 1):
        integral[k + 1] = c[k] / (k + 1)
    return root(integral, degree + 1, 0, limit)


cdef inline int sign_changes(const double* c, int degree, double limit, double* roots) nogil:
    """Fill `roots` with the sign changes of c before `limit`, and return their number.

    c must rise and then fall at most once.
    """
    cdef double slope[66]
    cdef double top
    cdef bint positive = c[0] > 0
    cdef int k
    if positive != (value(c, degree, limit) > 0):
        roots[0] = min(limit, -c[0] / c[1]) if degree == 1 else root(c, degree, 0, limit)
        return 1
    if positive or degree < 2:
        return 0
    for k in range(degree):
        slope[k] = c[k + 1] * (k + 1)
    # Look just inside the ends, where a double root would make the slope zero.
    if value(slope, degree - 1, 1e-6 * limit) <= 0 or value(slope, degree - 1, 0.999 * limit) >= 0:
        return 0
    top = root(slope, degree - 1, 1e-6 * limit, 0.999 * limit)
    if value(c, degree, top) <= 0:
        return 0
    roots[0], roots[1] = root(c, degree, 0, top), root(c, degree, top, limit)
    return 2


cdef inline void miss_product(Piece** seen, int n, int skip, double t, double* c) nogil:
    """The chance that all robots but `skip` miss, as a polynomial in the time since t.

    One minus this is the paper's joint detection probability, from its section on extensions.
    """
    cdef int k, j, degree = 0
    cdef double miss
    c[0] = 1
    for k in range(n):
        if k != skip:
            miss = seen[k].miss + seen[k].slope * (t - seen[k].start)
            degree += 1
            c[degree] = c[degree - 1] * seen[k].slope
            for j in range(degree - 1, 0, -1):
                c[j] = c[j] * miss + c[j - 1] * seen[k].slope
            c[0] *= miss
