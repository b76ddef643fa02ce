"""Second opinions on a fine time grid. They take the mission's numbers, and none of its code."""

import itertools
import math

import numpy as np

SLACK = 1e-6


def signed_distance(mission, positions, point):
    away, loop = positions - point, mission.route.length
    return (away + loop / 2) % loop - loop / 2 if mission.route.closed else away


def brute_force(mission, paths, end=None, start=0.0, steps=None):
    """The mean summed uncertainty from `start` to `end`, and each point's peak and last value."""
    end, points = end or mission.horizon, mission.points
    finest = min(robot.sensing_range / robot.max_speed for robot in mission.robots)
    edges = np.linspace(0, end, steps or max(40_000, int(100 * end / finest)))
    middles, dt = (edges[1:] + edges[:-1]) / 2, edges[1]
    places = [np.interp(middles, path[:, 0], path[:, 1]) for path in paths]
    total, peaks, last = np.zeros(len(middles)), [], []
    for i, point in enumerate(points.positions):
        unseen = 1.0
        for place, robot in zip(places, mission.robots):
            distance = abs(signed_distance(mission, place, point))
            unseen = unseen * np.fmin(distance / robot.sensing_range, 1)
        growth = np.full(len(middles), points.growth[i])
        for event in mission.events:
            if event.point == i:
                growth[middles > event.time] = event.growth
        walk = np.append(0, np.cumsum(growth - points.reduction[i] * (1 - unseen)) * dt)
        queue = walk - np.minimum(np.minimum.accumulate(walk), -points.initial[i])  # Lindley
        total += (queue[1:] + queue[:-1]) / 2
        peaks.append(queue.max())
        last.append(queue[-1])
    return total[middles > start].mean(), np.array(peaks), np.array(last)


def repeated(paths, period, cycles):
    """The knots with their last `period` seconds driven `cycles` more times."""
    longer = []
    for path in paths:
        began = path[-1, 0] - period
        step = np.array([period, path[-1, 1] - np.interp(began, *path.T)])
        cycle = path[path[:, 0] > began + 1e-9]
        longer.append(np.vstack([path, *(cycle + n * step for n in range(1, cycles + 1))]))
    return longer


def steady_cost(mission, paths, period, cycles=40):
    longer = repeated(paths, period, cycles)
    end = longer[0][-1, 0]
    return brute_force(mission, longer, end, end - 8 * period)[0]


def faults(mission, paths):
    """Why the robots could not drive these knots."""
    found, route = [], mission.route
    for robot, path in zip(mission.robots, paths, strict=True):
        if not np.allclose(path[0], [0, robot.start], atol=SLACK):
            found.append("start")
        if math.isfinite(mission.horizon) and path[-1, 0] < mission.horizon - SLACK:
            found.append("ends early")
        if (
            not route.closed
            and not -SLACK < min(path[:, 1]) <= max(path[:, 1]) < route.length + SLACK
        ):
            found.append("off the route")
        last_way, stopped = 0, 0.0
        for (t0, s0), (t1, s1) in itertools.pairwise(path):
            if t1 < t0:
                found.append("back in time")
            for place in np.linspace(s0, s1, 41)[1::2]:
                place = place % route.length if route.closed else place
                inside = [z for z in route.zones if z.start + SLACK < place < z.end - SLACK]
                speed, drift = (inside[0].speed, inside[0].drift) if inside else (1, 0)
                edge = any(
                    min(abs(place - z.start), abs(place - z.end)) <= SLACK for z in route.zones
                )
                if (
                    not edge
                    and abs(s1 - s0 - drift * (t1 - t0))
                    > speed * robot.max_speed * (t1 - t0) + SLACK
                ):
                    found.append(f"too fast at {t0}")
            if abs(s1 - s0) > SLACK:
                if (s1 - s0) * last_way < 0 and t0 - stopped < robot.turn_time - SLACK:
                    found.append(f"turns too soon at {t0}")
                last_way, stopped = s1 - s0, t1
    if mission.separation:
        times = np.concatenate([path[:, 0] for path in paths]).clip(0, mission.horizon)
        for a, b in itertools.combinations(sorted(paths, key=lambda path: path[0, 1]), 2):
            gaps = np.interp(times, *b.T) - np.interp(times, *a.T)
            gaps = np.minimum(gaps, route.length - gaps) if route.closed else gaps
            if gaps.min() < mission.separation - 1e-4:
                found.append("too close")
    return found


def forward_ipa(mission, theta, dt=2e-4):
    """dJ / d theta by the paper's forward equations, for one robot that starts at 0 with speed 1.

    ds / d theta_j is 0 before switch j, and then +-2, changing sign at each later switch.
    dR_i / d theta_j grows by -B_i (dp_i / ds)(ds / d theta_j), and is 0 while R_i is.
    """
    points, reach = mission.points, mission.robots[0].sensing_range
    switches = np.cumsum(abs(np.diff([0, *theta])))
    times = np.arange(dt / 2, mission.horizon, dt)
    made = np.searchsorted(switches, times)
    velocity = (-1.0) ** made
    position = np.cumsum(velocity) * dt - velocity * dt / 2
    shifts = np.array([-2 * velocity * (-1.0) ** j * (made > j) for j in range(len(theta))])
    gradient = np.zeros(len(theta))
    for i, point in enumerate(points.positions):
        away = position - point
        slope = -np.sign(away) / reach * (abs(away) < reach)
        detection = np.maximum(0, 1 - abs(away) / reach)
        walk = np.cumsum(points.growth[i] - points.reduction[i] * detection) * dt
        empty = walk <= np.minimum(np.minimum.accumulate(walk), -points.initial[i])
        summed = np.cumsum(-points.reduction[i] * slope * shifts, axis=1) * dt
        reset = np.maximum.accumulate(np.where(empty, np.arange(len(times)), 0))
        gradient += (summed - summed[:, reset]).mean(axis=1)
    return gradient
