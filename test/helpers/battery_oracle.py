"""Batteries by brute force, in small steps of time. It shares no code with the package."""

import itertools
import random

import numpy as np
import yaml
from missions import random_mission
from site_oracle import at
from sites import random_site

from persmon_ros import load_mission
from persmon_ros.model.mission_file import dump_mission, parse_mission

STEP = 0.02  # seconds


def repeated(path, period, cycles):
    """With its last period laid out again and again. On a loop, that may end laps further on."""
    end = path[-1, 0]
    cycle, step = path[path[:, 0] > end - period], path[-1, 1:] - at(path, [end - period])[0]
    return np.vstack([path, *(cycle + k * np.append(period, step) for k in range(1, cycles))])


def levels(battery, path, loop=0.0):
    """The times, the level at each, and whether it charged in the step before."""
    times = np.union1d(np.arange(0, path[-1, 0], STEP), path[:, 0])
    away = at(path, times) - battery["dock"]
    if loop:
        away = (away + loop / 2) % loop - loop / 2
    there = np.linalg.norm(away, axis=1) < 1e-5
    charging, found = np.append(False, there[1:] & there[:-1]), [battery.get("level", 1.0)]
    for seconds, charges in zip(np.diff(times).tolist(), charging[1:].tolist()):
        change = seconds / battery["charge_time"] if charges else -seconds / battery["endurance"]
        found.append(min(1.0, found[-1] + change))
    return times, np.array(found), charging


def battery_faults(batteries, paths, period=None, loop=0.0):
    """`batteries` are as a mission file has them, or None."""
    found, docked = [], []
    paths = [repeated(path, period, 4) if period else path for path in paths]
    grid = np.arange(STEP / 2, paths[0][-1, 0], STEP)
    for battery, path in zip(batteries, paths):
        if battery:
            times, level, charging = levels(battery, path, loop)
            docked.append((battery["dock"], charging[times.searchsorted(grid)]))
            found += ["below its reserve"] * bool(level.min() < battery["reserve"] - 1e-5)
            if period:
                ends = np.interp(times[-1] - period * np.arange(4, -1, -1), times, level)
                found += ["loses charge with each period"] * bool((np.diff(ends) < -1e-5).any())
    for (one, mine), (other, theirs) in itertools.combinations(docked, 2):
        found += ["two at one dock"] * bool(one == other and (mine & theirs).sum() > 1)
    return found


def with_batteries(rng, robots, docks, seconds, may_share=True):
    """Gives most robots a battery for about so many seconds. Some share a dock."""
    shared = rng.random() < 0.4 and may_share
    for n, robot in enumerate(robots):
        if n == 0 or rng.random() < 0.8:
            endurance = seconds * rng.uniform(0.8, 2)
            robot["battery"] = {
                "endurance": endurance,
                "charge_time": endurance * rng.uniform(0.1, 0.3 if shared else 0.8),
                "dock": docks[0 if shared else n],
                "level": rng.choice([1, 1, rng.uniform(0.7, 1)]),
                "reserve": rng.choice([0, 0.1, 0.2]),
            }
    return [robot.get("battery") for robot in robots]


def random_route_with_batteries(seed, endless):
    rng = random.Random(seed)
    said = yaml.safe_load(dump_mission(random_mission(rng, limits=seed % 2, endless=endless)))
    robots, length = said["robots"], said["route"]["length"]
    docks = [rng.choice([robot["start"], rng.uniform(0, length)]) for robot in robots]
    if said["separation"]:  # robots cannot pass each other
        docks = [robot["start"] for robot in robots]
    batteries = with_batteries(rng, robots, docks, 6 * length + 20, not said["separation"])
    said["horizon"] = None if endless else 20 * length
    said["points"]["ceiling"] = None
    return parse_mission(yaml.safe_dump(said)), batteries


def random_site_with_batteries(seed, folder, endless):
    rng = random.Random(seed)
    path, said, drawing = random_site(seed, folder, limits=seed % 2, endless=endless)
    starts = [list(robot["start"]) for robot in said["robots"]]
    docks = starts if said["separation"] else starts[::-1]  # robots may be unable to pass
    batteries = with_batteries(rng, said["robots"], docks, 130)
    said["horizon"] = None if endless else 350
    said["points"].pop("ceiling", None)
    path.write_text(yaml.safe_dump(said))
    return load_mission(path), batteries, said, drawing
