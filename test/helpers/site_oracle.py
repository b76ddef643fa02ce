"""Sites by brute force, from what a mission file says. It shares no code with the package."""

import itertools
import math

import numpy as np


def at(knots, times):
    return np.column_stack([np.interp(times, knots[:, 0], axis) for axis in knots.T[1:]])


def in_cells(drawing, places):
    """As a complex number, whose real part counts columns."""
    x, y, yaw = drawing.origin
    return (places[..., 0] - x + 1j * (places[..., 1] - y)) * np.exp(-1j * yaw) / drawing.resolution


def sees(drawing, places, point):
    """Whether the line from each place to the point misses every wall cell near it."""
    centre = in_cells(drawing, point) + 1e-7 + 2e-7j  # off the cells' edges, which give 0 / 0
    ends = in_cells(drawing, places)
    rays, seen = ends - centre, np.ones(len(places), bool)
    for row, column in _rim(drawing):
        corner = column + 1j * row - centre
        if abs(corner) < abs(rays).max() + 2:
            with np.errstate(divide="ignore", invalid="ignore"):
                across = np.add.outer([0, 1], corner.real)[:, None] / rays.real
                up = np.add.outer([0, 1], corner.imag)[:, None] / rays.imag
            enters = np.maximum(across.min(axis=0), up.min(axis=0)).clip(0)
            seen &= enters >= np.minimum(across.max(axis=0), up.max(axis=0)).clip(max=1)
    return seen


def _rim(drawing):
    padded = np.pad(drawing.blocked, 1, constant_values=True)
    inner = padded[2:, 1:-1] & padded[:-2, 1:-1] & padded[1:-1, 2:] & padded[1:-1, :-2]
    return np.argwhere(drawing.blocked & ~inner)


def brute_force(said, drawing, paths, until=None, steps=8000, shift=0.0):
    """Each point's level after each small step of time."""
    points, until = said["points"], until or said["horizon"]
    times, count = (np.arange(steps) + 0.5) * until / steps, len(points["positions"])
    growth, reduction, initial = (
        np.broadcast_to(points.get(key, 0), count) for key in ("growth", "reduction", "initial")
    )
    places, levels = [at(path, times) + shift for path in paths], np.zeros((count, steps))
    for index, point in enumerate(np.array(points["positions"], float)):
        missed, rate = np.ones(steps), np.full(steps, growth[index])
        for event in sorted(said.get("events", []), key=lambda event: event["time"]):
            rate[(times >= event["time"]) & (event["point"] == index)] = event["growth"]
        for robot, own in zip(said["robots"], places):
            share = np.linalg.norm(own - point, axis=1) / robot["sensing_range"]
            near = np.flatnonzero(share < 1)
            if drawing and len(near):
                near = near[sees(drawing, own[near], point)]
            missed[near] *= share[near]
        free = initial[index] + np.cumsum(rate - reduction[index] * (1 - missed)) * until / steps
        levels[index] = free - np.minimum(0, np.minimum.accumulate(free))
    return levels


def cost_of(said, drawing, paths, **options):
    levels = brute_force(said, drawing, paths, **options)
    first = np.broadcast_to(said["points"].get("initial", 0), len(levels)).sum()
    return (levels.sum() + (first - levels[:, -1].sum()) / 2) / levels.shape[1]


def faults(said, drawing, paths):
    site, found = said["site"], []
    times = np.linspace(0, max(path[-1, 0] for path in paths), 20_000)
    for robot, path in zip(said["robots"], paths):
        seconds, metres = np.diff(path[:, 0]), np.linalg.norm(np.diff(path[:, 1:], axis=0), axis=1)
        holds = {
            "starts elsewhere": np.allclose(path[0], [0, *robot["start"]], atol=1e-6),
            "ends early": path[-1, 0] >= (said["horizon"] or 0) - 1e-6,
            "too fast": (metres <= robot.get("max_speed", 1) * seconds + 1e-6).all(),
            "turns too quickly": _takes_its_time_at_corners(robot, path),
        }
        if "nodes" in site:
            holds["off the lanes"] = _keeps_to_lanes(site, path)
        elif drawing:
            room = robot.get("radius", 0.25) + robot.get("clearance", 0)
            holds["too near a wall"] = _nearest_wall(drawing, path) > room
        if "bounds" in site:
            low, high = np.array(site["bounds"])
            holds["out of bounds"] = (abs(path[:, 1:] - path[:, 1:].clip(low, high)) < 1e-9).all()
        found += [fault for fault, fine in holds.items() if not fine]
    for one, other in itertools.combinations(paths, 2):
        gap = np.linalg.norm(at(one, times) - at(other, times), axis=1).min()
        found += ["too close"] * bool(gap < said.get("separation", 0) - 1e-5)
    return found


def _nearest_wall(drawing, path):
    walls, least = _rim(drawing) @ [1j, 1] + 0.5 + 0.5j, math.inf
    for start, end in itertools.pairwise(in_cells(drawing, path[:, 1:])):
        shares = ((walls - start) / (end - start)).real.clip(0, 1) if end != start else 0
        least = min(least, abs(walls - start - shares * (end - start)).min())
    return least * drawing.resolution


def _keeps_to_lanes(site, path):
    """Every leg is a run along one lane, the right way and within its limit."""
    lanes = [
        *site["lanes"],
        *([b, a, *rest] for a, b, *rest in site["lanes"]),
        *site.get("one_way", []),
    ]
    for (t0, *start), (t1, *end) in itertools.pairwise(path.tolist()):
        fits = []
        for a, b, *limit in lanes:
            a, b = complex(*site["nodes"][a]), complex(*site["nodes"][b])
            first, last = ((complex(*place) - a) / (b - a) for place in (start, end))
            on_it = all(abs(s - min(max(s.real, 0), 1)) < 1e-6 for s in (first, last))
            slow = not limit or math.dist(start, end) <= limit[0]["speed"] * (t1 - t0) + 1e-6
            fits.append(on_it and slow and last.real >= first.real - 1e-9)
        if not any(fits):
            return False
    return True


def _takes_its_time_at_corners(robot, path):
    steps = np.diff(path[:, 1:], axis=0)
    moves = np.flatnonzero(np.linalg.norm(steps, axis=1) > 1e-7)
    limited = "max_accel" in robot or "max_turn_rate" in robot or not robot.get("reverse", True)
    for before, after in itertools.pairwise(moves):
        one, other = (steps[k] / np.linalg.norm(steps[k]) for k in (before, after))
        angle, needed = math.acos(np.clip(one @ other, -1, 1)), 0
        if angle > 0.41 and limited:
            turn = min(angle, math.pi - angle) if robot.get("reverse", True) else angle
            needed = turn / robot.get("max_turn_rate", 1)
            speed = min(
                np.linalg.norm(steps[k]) / np.diff(path[k : k + 2, 0])[0] for k in (before, after)
            )
            needed += speed / robot.get("max_accel", math.inf)
        if angle > 1.7:
            needed = max(needed, robot.get("turn_time", 0))
        if path[after, 0] - path[before + 1, 0] < needed - 1e-4:
            return False
    return True
