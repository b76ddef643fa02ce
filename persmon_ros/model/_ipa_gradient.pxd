# cython: legacy_implicit_noexcept=True
# Infinitesimal Perturbation Analysis (IPA) of one queue, for all legs in one pass.
#
# A change of inflow stays in the queue until the queue next empties, so its cost is proportional to
# the time left until then.
from persmon_ros.ground._sensing cimport MAX_ROBOTS, Piece
from persmon_ros.model._integrator cimport Perturbation, Queue
from persmon_ros.model._polynomial cimport miss_product, moment


cdef inline void perturb(Queue* q, Piece** seen, int n, double t, double h, double weight) nogil:
    """The paper's equation (21): how each robot's position changes R_i from t to t + h."""
    cdef double c[MAX_ROBOTS + 1]
    cdef double m0, m1, m2, since
    cdef Perturbation* entry
    cdef int k
    for k in range(n):
        miss_product(seen, n, k, t, c)
        m0 = q.reduction * moment(c, n - 1, 0, h)
        m1 = q.reduction * moment(c, n - 1, 1, h)
        m2 = q.reduction * moment(c, n - 1, 2, h)
        since = t - q.knots[(q.axes + 1) * seen[k].leg]
        entry = &q.perturbations[q.perturbation_count]
        q.perturbation_count += 1
        entry.leg, entry.gradient = seen[k].leg, seen[k].gradient
        entry.amount = m0
        entry.discount = q.clock * m0 + weight * m1
        entry.late_amount = since * m0 + m1
        entry.late_discount = since * entry.discount + q.clock * m1 + weight * m2


cdef inline void reset(Queue* q) nogil:
    """The paper's equation (22): the derivative of R_i resets when the queue empties.

    Each open perturbation then adds its term to equation (23), the gradient of J.
    """
    cdef Perturbation* entry
    cdef double* sums
    cdef int k, axis
    for k in range(q.perturbation_count):
        entry = &q.perturbations[k]
        for axis in range(q.axes):
            sums = q.sensitivity + 2 * (entry.leg * q.axes + axis)
            sums[0] += entry.gradient[axis] * (q.clock * entry.amount - entry.discount)
            sums[1] += entry.gradient[axis] * (q.clock * entry.late_amount - entry.late_discount)
    q.perturbation_count = 0
    q.clock = 0
