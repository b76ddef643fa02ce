"""Initial itineraries for the search: short cycles, repeated."""

import math
import random

import numpy as np

from persmon_ros.model.mission import Mission
from persmon_ros.planning.route.layout import can_lap
from persmon_ros.planning.route.moves import Targets
from persmon_ros.planning.route.objective import Itinerary, Stops
from persmon_ros.planning.route.sweep import stretches

MAX_STOPS = 600


def random_start(mission: Mission, targets: Targets, rng: random.Random) -> Itinerary:
    """Divide the route, and give each robot a random short cycle over its stretch."""
    shares = stretches(mission, _cuts(mission, targets, rng))
    if not mission.separation and rng.random() < 0.5:
        rng.shuffle(shares)
    cycles = [_cycle(mission, n, share, targets, rng) for n, share in enumerate(shares)]
    if can_lap(mission) and rng.random() < 0.4:  # all robots lap the loop in one direction
        laps = rng.choice([-1, 1])
        cycles = [(stops[::laps], laps) for stops, _ in cycles]
    durations = [_duration(mission, n, *cycle) for n, cycle in enumerate(cycles)]
    stops, all_laps = [], []
    for (cycle, laps), duration in zip(cycles, durations):
        repeats = round(max(durations) / duration)
        if not mission.endless:
            repeats = math.ceil(1.3 * mission.horizon / duration) + 1
        repeats = max(1, min(repeats, MAX_STOPS // len(cycle)))
        tiled = np.tile(cycle, (repeats, 1))
        tiled[:, 0] += np.repeat(np.arange(repeats), len(cycle)) * laps * mission.route.length
        stops.append(tiled)
        all_laps.append(laps * repeats)
    return Itinerary(tuple(stops), tuple(all_laps))


def _cuts(mission: Mission, targets: Targets, rng: random.Random) -> list[float]:
    """Borders that give the robots about equal work."""
    order = np.argsort(mission.points.positions)
    work = np.cumsum(targets.need[order] ** rng.uniform(0, 1))
    ability = np.cumsum(
        [mission.robots[n].max_speed ** 0.5 * rng.lognormvariate(0, 0.25) for n in mission.order]
    )
    positions = mission.points.positions[order]
    return [float(x) for x in np.interp(ability[:-1] / ability[-1], work / work[-1], positions)]


def _cycle(
    mission: Mission, index: int, share: tuple[float, float], targets: Targets, rng: random.Random
) -> tuple[Stops, int]:
    low, high = share
    places = [targets.draw(rng) for _ in range(8 * len(mission.robots))]
    if mission.route.closed:
        places = [low + (place - low) % mission.route.length for place in places]
    places = [place for place in places if low <= place <= high] + [low, high]
    chosen = places[: rng.choice([2, 2, 3, 4, 6])]
    if rng.random() < 0.5:
        chosen = sorted(chosen) + sorted(chosen[rng.randint(0, len(chosen)) :], reverse=True)
    if rng.random() < (0.8 if mission.endless else 0.3):
        chosen = [high, low, *chosen[: rng.randint(0, 4)] * rng.randint(1, 4)]
    robot = mission.robots[index]
    wait = rng.choice([0, 1]) * rng.random() * 2 * robot.sensing_range / robot.max_speed
    stops = np.array([[place, wait] for place in chosen])
    return np.roll(stops, rng.randrange(len(stops)), axis=0), 0


def _duration(mission: Mission, index: int, stops: Stops, laps: int) -> float:
    around = np.append(stops[:, 0], stops[0, 0] + laps * mission.route.length)
    driving = abs(np.diff(around)).sum() / mission.robots[index].max_speed
    return max(float(driving + stops[:, 1].sum()), mission.crossing_time)


def standing_still(mission: Mission) -> Itinerary:
    """An itinerary that is sure to keep the separation."""
    return Itinerary.of([np.array([[robot.start, 0.0]]) for robot in mission.robots])
