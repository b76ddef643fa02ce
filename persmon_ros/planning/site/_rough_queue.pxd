# cython: legacy_implicit_noexcept=True
# The search's approximate queue. Each half of a pass is a visit, whose drain is linear in time.
from libc.math cimport INFINITY, sqrt


cdef struct Point:
    double growth
    double reduction
    double initial
    double ceiling
    const double* top_up  # the price per second of lengthening a wait until the queue is empty
    int event_count
    const double* events  # time, growth, time, growth, ...


cdef struct Queue:
    const Point* point
    double time
    double level
    double area  # with the penalty for nearing the ceiling
    double penalty
    double growth
    int event  # the index of the next event
    double event_time
    double until  # the end of the current visit
    double drain
    double slope
    double rested  # the length of the current visit
    double emptied  # when the queue first emptied since this was reset to infinity
    double weight  # of the penalty
    double soft  # the level at which the penalty begins
    double peak


cdef inline void start_queue(
    Queue* q, const Point* point, double time, double level, double weight
) nogil:
    q.point, q.time, q.until, q.level, q.area, q.peak = point, time, time, level, 0, 0
    q.growth, q.event, q.emptied = point.growth, 0, INFINITY
    q.soft, q.weight = 0.97 * point.ceiling, weight / (point.ceiling * point.ceiling)
    q.drain = q.slope = q.penalty = 0
    pass_events(q)


cdef inline void pass_events(Queue* q) nogil:
    while q.event < q.point.event_count and q.point.events[2 * q.event] <= q.time:
        q.growth, q.event = q.point.events[2 * q.event + 1], q.event + 1
    q.event_time = q.point.events[2 * q.event] if q.event < q.point.event_count else INFINITY


cdef inline void rise(Queue* q, double top) nogil:
    """Add the ceiling's penalty for a rise from the current level to `top`."""
    cdef double before = max(q.level - q.soft, 0.0), added
    if top > q.soft and top > q.level:
        added = q.weight * ((top - q.soft) * (top - q.soft) - before * before)
        q.area, q.penalty, q.peak = q.area + added, q.penalty + added, max(q.peak, top)


cdef inline double delay_price(Queue* q) nogil:
    """The area that one more second without a visit adds immediately."""
    return q.level + 2 * q.weight * max(q.level - q.soft, 0.0) * q.growth


cdef inline void flow(Queue* q, double drain, double slope, double h) nogil:
    """Advance by h, with an inflow of a + b t."""
    cdef double a = q.growth - drain, b = -slope, net = h * (a + b * h / 2), lowest = net, t = 0
    cdef bint turns = a * (a + b * h) < 0
    if q.soft < INFINITY:
        rise(q, q.level + (-a * a / (2 * b) if turns and a > 0 else net))
    if turns and a < 0:
        lowest = -a * a / (2 * b)
    if q.level + lowest > 0:
        q.area += h * (q.level + h * (a / 2 + b * h * (1.0 / 6)))
        q.level += net
    else:
        if q.level > 0 or a > 0:
            t = sqrt(max(a * a - 2 * b * q.level, 0.0))
            t = 2 * q.level / (t - a) if a < 0 else (a + t) / -b if b < 0 else 0
            q.area += t * (q.level + t * (a / 2 + b * t * (1.0 / 6)))
        q.level, q.emptied = 0, min(q.emptied, q.time + t)
        if turns and a < 0:
            t = h + a / b
            q.level = b * t * t / 2
            q.area += q.level * t * (1.0 / 3)
    q.time += h


cdef inline void top_up(Queue* q) nogil:
    """At the end of a wait, pay for the extra wait that would empty the queue, if it is short."""
    cdef double price = q.point.top_up[0] / (q.drain - q.growth)
    if 0 < price and q.level < 0.5 * (q.drain - q.growth) * q.rested:
        q.area += price * q.level
        q.level, q.emptied = 0, min(q.emptied, q.time + price)


cdef inline void advance_between_events(Queue* q, double time) nogil:
    cdef double h = min(q.until, time) - q.time
    if h > 0:
        flow(q, q.drain, q.slope, h)
        q.drain += q.slope * h
        if q.slope == 0 and q.level > 0 and q.point.top_up[0] and q.until <= time:
            top_up(q)
    h = time - q.time
    if h > 0:
        rise(q, q.level + q.growth * h)
        q.area += h * (q.level + q.growth * h / 2)
        q.level += q.growth * h
        q.time = time


cdef inline void advance(Queue* q, double time) nogil:
    cdef double event
    while q.event_time < time:
        event = q.event_time
        advance_between_events(q, event)
        q.time = max(q.time, event)
        pass_events(q)
    advance_between_events(q, time)


cdef inline bint overlaps(Queue* q, double start) nogil:
    """Whether a visit that starts now overlaps an earlier one."""
    return max(q.until, q.time) > start + 1e-3


cdef inline void visit(Queue* q, double start, double end, double drain, double slope) nogil:
    """Begin a visit. The queue must be at the visit's start. Two robots detect jointly."""
    cdef double h, first, last, miss
    if overlaps(q, start):
        miss, h = 1 - q.drain / q.point.reduction, min(end, q.time) - start
        if h > 0:  # the queue is past the start, as with three robots, so drain that part at once
            q.level = max(0.0, q.level - miss * h * (drain + slope * h / 2))
            drain += slope * h
        h = min(end, q.until) - q.time
        if h > 0:
            first, q.drain = q.drain + miss * drain, q.drain + q.slope * h
            drain += slope * h
            last = q.drain + (1 - q.drain / q.point.reduction) * drain
            flow(q, first, (last - first) / h, h)
        if end <= q.until:
            return
    q.until, q.drain, q.slope, q.rested = end, drain, slope, end - start
