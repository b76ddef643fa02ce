"""Pilots with batteries on the stub, whose own levels are the truth."""

import pytest
from missions import make_mission
from rig import Rig
from site_rig import SiteRig
from sites import load_site

BATTERY = {"endurance": 150, "charge_time": 40, "reserve": 0.1}
WHEELS = {"max_accel": 1, "max_turn_rate": 2}
RATES = {"growth": 0.05, "reduction": 3}
RING = {
    "nodes": {"a": [0, 0], "b": [8, 0], "c": [8, 6], "d": [0, 6], "dock": [-3, 0], "bay": [0, -3]},
    "lanes": [["a", "b", "c", "d", "a"], ["dock", "a", "bay"]],
}
GROUNDS = pytest.mark.parametrize("ground", ["route", "site"])


def start(ground, folder, controller="plan", battery=BATTERY, base=None, horizon=None, **options):
    robot = {"sensing_range": 2, "battery": battery} | (base or {})
    if ground == "route":
        points = {"positions": [6, 12, 18]} | RATES
        mission = make_mission(horizon=horizon, points=points, robots=[robot | {"start": 1}])
    else:
        points, robots = {"nodes": ["b", "c", "d"]} | RATES, [robot | {"start": "dock"}]
        mission = load_site(folder, RING, horizon=horizon, points=points, robots=robots)
    return watched((Rig if ground == "route" else SiteRig)(mission, controller, **options))


def watched(rig):
    rig.lowest = 1.0
    rig.each_tick = lambda: setattr(
        rig, "lowest", min([rig.lowest, *rig.world.batteries.levels.values()])
    )
    return rig


def away(rig, robot=0):
    home = rig.mission.robots[robot].home
    return rig.mission.ground.distance(rig.world.bodies[robot].position, home)


def charges(rig, times=1, within=250):
    """Runs until it has been out, has come to charge, and has left again."""
    for _ in range(times):
        rig.run_until(lambda: away(rig) > 3, within)
        rig.run_until(lambda: 0 in rig.world.batteries.charging, within)
    rig.run_until(lambda: away(rig) > 3, within)
