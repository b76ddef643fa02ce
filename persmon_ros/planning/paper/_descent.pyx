# cython: legacy_implicit_noexcept=True
"""Steps 2 to 5 of the paper's Algorithm 1, compiled because an iteration takes microseconds."""
from libc.math cimport INFINITY, fabs, isnan

from persmon_ros.planning.route._layout cimport Layout

import numpy as np

cdef double EPSILON = 2e-10  # the paper's bound on the projected gradient
cdef double STALLED = 1e-9  # a negligible relative gain. At a kink of J the gradient never vanishes
cdef double ARMIJO = 1e-4
cdef int MAX_ITERATIONS = 300


def descend(Layout layout, problem, theta, project, list history, stopped):
    """The paper's equation (24), the update of theta, with Armijo steps.

    `problem` is the `Switching` that `layout` belongs to. Each iteration's J is added to `history`.
    """
    cdef int n = len(theta), k, _
    cdef double start = problem.start, low = problem.low, high = problem.high, far = problem.far
    cdef double reach = problem.mission.robots[0].sensing_range, step = INFINITY
    cdef double cost, trial_cost, steepest, expected, curvature, moved
    cdef double[:, :, ::1] rows = np.zeros((4, n + 1, 2))  # arrays of stops, whose waits stay 0
    cdef double* now = &rows[0, 0, 0]
    cdef double* slope = &rows[1, 0, 0]
    cdef double* trial = &rows[2, 0, 0]
    cdef double* trial_slope = &rows[3, 0, 0]
    signs = problem.directions(theta)[:n]
    for k in range(n):
        now[2 * k] = theta[k]
    cost = evaluate(layout, now, slope, n, start, low, high, far)
    history.append(cost)
    for _ in range(MAX_ITERATIONS):
        steepest = 0
        for k in range(n):
            steepest = max(steepest, fabs(slope[2 * k]))
        if steepest < EPSILON or stopped():
            break
        step = min(step, reach / steepest)
        while True:
            allowed = project([now[2 * k] - step * slope[2 * k] for k in range(n)], signs, problem)
            expected = 0
            for k in range(n):
                trial[2 * k] = allowed[k]
                expected -= slope[2 * k] * (trial[2 * k] - now[2 * k])
            if expected <= STALLED * cost:
                return np.array([now[2 * k] for k in range(n)])
            trial_cost = evaluate(layout, trial, trial_slope, n, start, low, high, far)
            if trial_cost <= cost - ARMIJO * expected:
                break
            step /= 2
        # Armijo's rule does not prescribe the first step to try. The secant step converges fastest.
        curvature = moved = 0
        for k in range(0, 2 * n, 2):
            curvature += (trial[k] - now[k]) * (trial_slope[k] - slope[k])
            moved += (trial[k] - now[k]) * (trial[k] - now[k])
        step = moved / curvature if curvature > 0 else 2 * step
        now, trial, slope, trial_slope, cost = trial, now, trial_slope, slope, trial_cost
        history.append(cost)
    return np.array([now[2 * k] for k in range(n)])


cdef double evaluate(
    Layout layout, double* stops, double* gradient, int n, double start, double low, double high,
    double far,
) except? -1:
    """J and its gradient. After its last location the robot reverses and heads for an end."""
    cdef double position = start, direction = -1, cost
    cdef int k
    for k in range(0, 2 * n, 2):
        direction = (stops[k] > position) - (stops[k] < position) or -direction
        position = stops[k]
    stops[2 * n] = min(high, max(low, position - direction * far))
    with nogil:
        cost = layout.evaluate(stops, gradient)
    if isnan(cost):
        raise MemoryError("the plan passes too many points to integrate at once")
    return cost
