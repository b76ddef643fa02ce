# cython: legacy_implicit_noexcept=True
"""Projected L-BFGS on the positions and waits of an itinerary.

SciPy's L-BFGS-B holds the GIL, and takes longer for an iteration than the integrator does. This
implementation runs on every core at once, and abandons a trial that cannot win.
"""
from libc.math cimport INFINITY, fabs

from persmon_ros.planning.route._layout cimport Layout

import numpy as np

cdef enum:
    MEMORY = 8  # curvature pairs kept
    RECENT = 4  # progress is judged over this many iterations

cdef enum:  # the rows of the scratch array, which end in MEMORY steps and MEMORY gradient changes
    LOW, HIGH, UNIT, GRADIENT, TRIAL, TRIAL_GRADIENT, DIRECTION, STEPS


cdef inline double dot(const double* a, const double* b, int n) nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef void set_direction(
    double[:, ::1] w, const double* x, int pairs, const double* curvature
) nogil:
    """Set DIRECTION by the two-loop recursion, over the variables that are not at a bound."""
    cdef int n = w.shape[1], oldest = max(0, pairs - MEMORY), i, k, slot
    cdef double alpha[MEMORY]
    cdef double factor
    cdef double* d = &w[DIRECTION, 0]
    cdef double* free = &w[TRIAL, 0]
    for i in range(n):
        free[i] = x[i] > w[LOW, i] if w[GRADIENT, i] > 0 else x[i] < w[HIGH, i]
        d[i] = -w[GRADIENT, i] * w[UNIT, i] * free[i]
    for k in range(pairs - 1, oldest - 1, -1):
        slot = k % MEMORY
        alpha[slot] = factor = dot(&w[STEPS + slot, 0], d, n) / curvature[slot]
        for i in range(n):
            d[i] -= factor * w[STEPS + MEMORY + slot, i]
    if pairs:
        slot = (pairs - 1) % MEMORY
        factor = curvature[slot] / dot(
            &w[STEPS + MEMORY + slot, 0], &w[STEPS + MEMORY + slot, 0], n
        )
        for i in range(n):
            d[i] *= factor * free[i]
    for k in range(oldest, pairs):
        slot = k % MEMORY
        factor = alpha[slot] - dot(&w[STEPS + MEMORY + slot, 0], d, n) / curvature[slot]
        for i in range(n):
            d[i] += factor * w[STEPS + slot, i]
    for i in range(n):
        d[i] *= free[i]


cdef double line_search(
    Layout layout, double[:, ::1] w, const double* x, double cost, bint first_step
) nogil:
    """Backtrack along DIRECTION into TRIAL, and return its cost, or `cost` if nothing is better."""
    cdef int n = w.shape[1], i, _
    cdef double longest = 0, step, slope, reached
    for i in range(n):
        longest = max(longest, fabs(w[DIRECTION, i]))
    if not longest > 0:
        return cost
    step = 0.25 / longest if first_step else min(1.0, 2 / longest)
    for _ in range(7):
        slope = 0
        for i in range(n):
            w[TRIAL, i] = min(
                w[HIGH, i], max(w[LOW, i], x[i] + step * w[DIRECTION, i] * w[UNIT, i])
            )
            slope += (w[TRIAL, i] - x[i]) * w[GRADIENT, i]
        if slope >= 0:
            step *= 0.1
            continue
        reached = layout.evaluate(&w[TRIAL, 0], &w[TRIAL_GRADIENT, 0])
        if reached <= cost + 1e-4 * slope:
            return reached
        step *= min(0.5, max(0.1, -slope / (2 * (reached - cost - slope))))
    return cost


def descend(
    Layout layout, double[:, ::1] stops, const double[:, ::1] limits,
    double cost_to_beat, double tolerance, int iterations,
):
    """Improve the stops in place, and return their cost.

    A row of `limits` is a robot's lowest and highest position, and its units of length and time.
    The descent ends when progress falls below `tolerance`, or is too slow to reach `cost_to_beat`.
    """
    cdef int n = 2 * stops.shape[0], pairs = 0, robot, i, k, slot
    cdef double[:, ::1] w = np.empty((STEPS + 2 * MEMORY, n))
    cdef double* x = &stops[0, 0]
    cdef double curvature[MEMORY]
    cdef double history[RECENT]
    cdef double cost, reached, progress
    with nogil:
        for robot in range(limits.shape[0]):
            for k in range(layout.first_stop[robot], layout.first_stop[robot + 1]):
                i = 2 * k
                w[LOW, i], w[HIGH, i] = limits[robot, 0], limits[robot, 1]
                w[UNIT, i] = limits[robot, 2]
                w[LOW, i + 1], w[HIGH, i + 1], w[UNIT, i + 1] = 0, 1e12, limits[robot, 3]
                if x[i + 1] > 0 and layout.at_dock(robot, x[i]):
                    w[LOW, i] = w[HIGH, i] = x[i]  # a charge must stay on the dock
            if layout.deadlines[robot] < INFINITY:
                i = 2 * (layout.first_stop[robot + 1] - 1)
                w[LOW, i] = w[HIGH, i] = x[i]  # the last stop is the robot's goal
        for i in range(n):
            x[i] = min(w[HIGH, i], max(w[LOW, i], x[i]))
        cost = layout.evaluate(x, &w[GRADIENT, 0])
        for k in range(iterations):
            if k >= RECENT:
                progress = history[k % RECENT] - cost
                if progress < tolerance * cost or cost - 3 * progress > cost_to_beat:
                    break
            history[k % RECENT] = cost
            set_direction(w, x, pairs, curvature)
            reached = line_search(layout, w, x, cost, pairs == 0)
            if not reached < cost:
                if pairs == 0:
                    break
                pairs = 0
                continue
            cost = reached
            for i in range(n):
                w[DIRECTION, i] = (w[TRIAL, i] - x[i]) / w[UNIT, i]
                w[GRADIENT, i] = (w[TRIAL_GRADIENT, i] - w[GRADIENT, i]) * w[UNIT, i]
                if w[DIRECTION, i] == 0:  # held by a bound
                    w[GRADIENT, i] = 0
            progress = dot(&w[DIRECTION, 0], &w[GRADIENT, 0], n)
            if progress > 1e-14 * cost:
                slot = pairs % MEMORY
                curvature[slot] = progress
                for i in range(n):
                    w[STEPS + slot, i] = w[DIRECTION, i]
                    w[STEPS + MEMORY + slot, i] = w[GRADIENT, i]
                pairs += 1
            for i in range(n):
                x[i], w[GRADIENT, i] = w[TRIAL, i], w[TRIAL_GRADIENT, i]
    return cost
