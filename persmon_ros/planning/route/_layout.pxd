# cython: legacy_implicit_noexcept=True
from persmon_ros.ground._sensing cimport MAX_ROBOTS
from persmon_ros.model._integrator cimport Integrator


cdef struct Leg:
    double velocity
    int stop  # the stop that the robot rests at, or -1
    bint charges
    double strain  # what the batteries' penalty gains by each second more of this leg
    double push  # and by each second that it begins later
    double lack[2]  # of charge as it begins, and
    bint fills[2]  # whether it fills the battery: in a first lap and a second


cdef struct Visit:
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
    cdef Visit* visits
    cdef int count, knot_room, sensitivity_room, leg_room, visit_room

    cdef double evaluate(self, const double* stops, double* gradient) nogil
    cdef void lay(self, const double* stops) nogil
    cdef void lay_robot(self, int robot, const double* stops) nogil
    cdef double dwell_at(self, int robot, double position) nogil
    cdef double travel(self, int robot, double target, int direction, double* pace_out) nogil
    cdef void extend(self, double duration, double position, double velocity, int stop) nogil
    cdef double crowding(self, int lower, int upper, double offset) nogil
    cdef bint at_dock(self, int robot, double position) nogil
    cdef double draining(self, int robot) nogil
    cdef double way_home(self, int robot, double position, double* pace) nogil
    cdef double queueing(self, int one, int other) nogil
    cdef void chain(self, int robot, double per_second, double* gradient) nogil
