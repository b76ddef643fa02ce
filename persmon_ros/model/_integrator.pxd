# cython: legacy_implicit_noexcept=True
from persmon_ros.ground._sensing cimport Motion, Piece, Sensing


# How shifting one leg changes a queue's inflow. The cost is known when the queue next empties.
cdef struct Perturbation:
    int leg
    const double* gradient  # d miss / d position, which multiplies the amounts below
    double amount
    double discount
    double late_amount  # `amount` and `discount`, weighted by the time since the leg began
    double late_discount


cdef struct Queue:
    double level
    double growth
    double reduction
    double ceiling
    double ceiling_weight
    double weight  # 0 while a cycle warms up, and otherwise 1
    double area
    double clock  # the integral of the weight, whose rise until the reset prices a perturbation
    double net  # the integral of the inflow, as if the queue could go negative
    double inflow  # at the end of the latest span
    double overshoot
    double service_price
    int axes
    int perturbation_count
    Perturbation* perturbations
    double* sensitivity
    double* ledger
    const double* knots


cdef class Integrator:
    cdef const double[::1] growth, reduction, event_times, event_growth
    cdef const int[::1] first_event
    cdef public double[::1] levels, ceiling, ceiling_weight
    cdef public double service_margin, service_weight
    cdef readonly double overshoot, shortfall, work
    cdef double per_second
    cdef Sensing sensing
    cdef Perturbation* perturbations
    cdef int perturbation_capacity

    cdef double run(self, Motion* motion, bint cyclic, double* sensitivity, double* ledger) nogil
    cdef bint follow(self, Queue* queue, int point, double start, double end) nogil
    cdef double repeat(self, Queue* queue, int point, double period) nogil
