# cython: legacy_implicit_noexcept=True
from persmon_ros.ground._sensing cimport MAX_ROBOTS
from persmon_ros.model._integrator cimport Integrator


cdef struct Leg:
    double velocity
    int stop  # the stop that the robot rests at, or -1
    bint charges
    double by_duration  # d penalty / d the duration of this leg
    double by_start  # d penalty / d the time at which this leg starts
    # the charge that is lacking as the leg starts, in a cycle's first and second lap
    double deficit[2]
    bint fills[2]  # whether the leg fills the battery, in each lap


cdef struct Arrival:
    int leg  # the first leg after arriving
    double pace_in  # 1 / velocity
    double pace_out


cdef class Layout:
    cdef Integrator integrator
    cdef const double[::1] marks, sensing_range
    cdef const double[:, ::1] robots
    cdef const double[:, :, ::1] terrain
    cdef const int[::1] order
    cdef double loop, horizon
    cdef public double separation, separation_weight
    cdef public double charge_margin, charge_weight, dock_weight
    cdef public double deadline_weight
    cdef public double[::1] deadlines  # for reaching the last stop, and infinite without a goal
    cdef const double[:, ::1] batteries
    cdef const int[:, ::1] shared_docks
    cdef readonly double end, closest, shortfall
    cdef bint cyclic, failed
    cdef const int[::1] first_stop, laps
    cdef int first[MAX_ROBOTS + 1]
    cdef double share[MAX_ROBOTS]
    cdef double opening_pace[MAX_ROBOTS]
    cdef double* knots
    cdef double* sensitivity
    cdef Leg* legs
    cdef Arrival* arrivals
    cdef int count, knot_capacity, sensitivity_capacity, leg_capacity, arrival_capacity

    cdef double evaluate(self, const double* stops, double* gradient) nogil
    cdef void lay_out(self, const double* stops) nogil
    cdef void lay_out_robot(self, int robot, const double* stops) nogil
    cdef double corner_time(self, int robot, double position) nogil
    cdef double travel(self, int robot, double target, int direction, double* pace_out) nogil
    cdef void extend(self, double duration, double position, double velocity, int stop) nogil
    cdef double separation_penalty(self, int lower, int upper, double offset) nogil
    cdef bint at_dock(self, int robot, double position) nogil
    cdef double battery_penalty(self, int robot) nogil
    cdef double time_to_dock(self, int robot, double position, double* pace) nogil
    cdef double dock_penalty(self, int one, int other) nogil
    cdef double deadline_penalty(self, int robot) nogil
    cdef void backpropagate(self, int robot, double per_second, double* gradient) nogil
