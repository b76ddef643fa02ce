# cython: legacy_implicit_noexcept=True
cdef enum:
    MAX_ROBOTS = 64


cdef struct Motion:
    int robots
    const int* first  # robot n owns knots first[n] up to first[n + 1]
    const double* knots  # time, position, time, position, ...
    const double* sensing_range
    double start
    double end


# While one robot passes one point, its chance of missing it is linear in time.
cdef struct Piece:
    double start
    double end
    double miss
    double slope  # d miss / dt
    double side  # d miss / ds
    int leg
    int robot
    int next


# A change in inflow whose price is known only once the queue empties.
cdef struct Debt:
    int leg
    double amount
    double discount
    double late_amount  # the same two, weighted by the time since the leg began
    double late_discount


cdef struct Queue:
    double level
    double growth
    double reduction
    double ceiling
    double ceiling_weight
    double weight  # 0 while a cycle warms up, and otherwise 1
    double area
    double clock  # the integral of the weight: a debt costs what this gains until it is settled
    double net  # inflow so far, were the queue allowed to go negative
    double inflow  # at the end of the latest span
    double overshoot
    double service_price
    int debt_count
    Debt* debts
    double* pull
    double* ledger
    const double* knots


cdef class Integrator:
    cdef const double[::1] positions, growth, reduction, event_times, event_growth
    cdef const int[::1] first_event
    cdef public double[::1] levels, ceiling, ceiling_weight
    cdef public double service_margin, service_weight
    cdef readonly double overshoot, shortfall, work
    cdef double loop, per_second
    cdef int[::1] head, tail
    cdef Piece* pieces
    cdef Debt* debts
    cdef int piece_count, piece_room, debt_room

    cdef double run(self, Motion* motion, bint cyclic, double* pull, double* ledger) nogil
    cdef bint find_pieces(self, Motion* motion) nogil
    cdef bint cut_leg(self, Motion* motion, int robot, int leg) nogil
    cdef bint follow(self, Queue* queue, int point, double start, double end) nogil
    cdef double repeat(self, Queue* queue, int point, double period) nogil


cdef bint reserve(void** block, int* room, long count, size_t size) nogil
cdef int count_up_to(const double* values, int count, double limit) nogil
