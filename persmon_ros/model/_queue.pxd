# cython: legacy_implicit_noexcept=True
# One queue over one span: an interval in which n robots sense the point, each within one piece.
#
# The inflow A - B (1 - prod miss_k) is then a polynomial of degree n. The product is log-concave,
# so the inflow changes sign at most twice.
from persmon_ros.ground._sensing cimport MAX_ROBOTS, Piece
from persmon_ros.model._integrator cimport Queue
from persmon_ros.model._ipa_gradient cimport perturb, reset
from persmon_ros.model._polynomial cimport miss_product, moment, reaches, sign_changes, value


# The columns of a ledger, as named in queues.LEDGER.
cdef enum:
    LEVEL, AREA, PEAK, GROWN, SERVED, EMPTIED, OVER, VISITS, UNSEEN, LONGEST, IDLE_AREA, COLUMNS


cdef inline void inflow(Queue* q, Piece** seen, int n, double t, double* c) nogil:
    """The paper's equation (3), the uncertainty dynamics, as a polynomial in the time since t."""
    cdef int k
    miss_product(seen, n, -1, t, c)
    c[0] = q.growth - q.reduction * (1 - c[0])
    for k in range(1, n + 1):
        c[k] *= q.reduction


cdef inline void accrue(
    Queue* q, Piece** seen, int n, const double* c, double t, double h, bint over
) nogil:
    """Advance while the queue neither empties nor crosses its ceiling."""
    cdef double rise = moment(c, n, 0, h)
    cdef double area = (q.level + rise) * h - moment(c, n, 1, h)
    cdef double weight = q.weight
    q.area += weight * area
    if over and weight:
        q.area += q.ceiling_weight * (area - q.ceiling * h)
        q.overshoot = max(q.overshoot, (q.level + max(rise, 0.0)) / q.ceiling)
        weight += q.ceiling_weight
    if q.sensitivity != NULL:
        perturb(q, seen, n, t, h, weight)
    q.clock += weight * h
    q.level += rise
    if q.ledger != NULL:
        q.ledger[AREA] += area
        q.ledger[PEAK] = max(q.ledger[PEAK], q.level)
        q.ledger[OVER] += h * over


cdef inline void stretch(Queue* q, Piece** seen, int n, double t, double h) nogil:
    """Advance while the inflow keeps its sign. An empty queue stays empty."""
    cdef double c[MAX_ROBOTS + 1]
    cdef double after, part
    cdef bint over = q.level > q.ceiling
    inflow(q, seen, n, t, c)
    after = q.level + moment(c, n, 0, h)
    if over != (after > q.ceiling):
        part = reaches(c, n, q.ceiling - q.level, h)
        accrue(q, seen, n, c, t, part, over)
        t, h, over = t + part, h - part, not over
        inflow(q, seen, n, t, c)
    if after > 0:
        accrue(q, seen, n, c, t, h, over)
        return
    if q.level > 0:
        accrue(q, seen, n, c, t, reaches(c, n, -q.level, h), False)
    q.level = 0
    reset(q)
    if q.ledger != NULL:
        q.ledger[EMPTIED] = 1


cdef inline void record(double* ledger, bint seen, double h, double growth, double net) nogil:
    ledger[GROWN] += growth * h
    if seen:
        ledger[SERVED] += growth * h - net
        ledger[VISITS] += ledger[VISITS] == 0 or ledger[UNSEEN] > 1e-9
        ledger[UNSEEN] = 0
    else:
        ledger[IDLE_AREA] += (ledger[UNSEEN] + h / 2) * h
        ledger[UNSEEN] += h
        ledger[LONGEST] = max(ledger[LONGEST], ledger[UNSEEN])


cdef inline void span(Queue* q, Piece** seen, int n, double t, double h) nogil:
    """Advance over a span, which is split wherever the inflow changes sign."""
    cdef double c[MAX_ROBOTS + 1]
    cdef double cuts[3]
    cdef double done = 0, net
    cdef int k, count
    inflow(q, seen, n, t, c)
    net = moment(c, n, 0, h)
    q.net += net
    q.inflow = value(c, n, h)
    if q.ledger != NULL:
        record(q.ledger, n > 0, h, q.growth, net)
    if q.service_price:
        for k in range(n):
            miss_product(seen, n, k, t, c)
            q.sensitivity[2 * seen[k].leg] += (
                q.service_price * q.reduction * seen[k].gradient[0] * moment(c, n - 1, 0, h)
            )
        inflow(q, seen, n, t, c)
    count = sign_changes(c, n, h, cuts)
    cuts[count] = h
    for k in range(count + 1):
        if cuts[k] > done:
            stretch(q, seen, n, t + done, cuts[k] - done)
            done = cuts[k]
