"""A week of a team on a site, with batteries that drain 30% faster than the mission says"""

import math
import os
import random
import sys
from collections import Counter

import numpy as np
from missions import ROOT
from rig import Rig

from benchmarks.measure import heading, resident, row
from persmon_ros import load_mission
from persmon_ros.driving.scan import Laser
from persmon_ros.simulation.site.stub import RANGE

HOUR, DAY = 3600, 86400
DAYS = float(os.environ.get("PERSMON_DAYS", "7"))
STEP = 0.4  # the sparsest odometry that is not stale


class Troubles:
    """Alarms, and boxes on the lanes, at random. It counts what really happens."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.rng, self.counts = rig, random.Random(0), Counter[str]()
        self.lowest, self.nearest, self._cleared = 1.0, math.inf, 0.0
        self._errands, self._charging = [None] * len(rig.pilots), set[int]()
        self._empty = rig.world.scan(0, 0.0)._replace(ranges=np.full(360, math.inf))
        lines = rig.mission.site.lines
        self._lanes = lines[np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1) > 5]

    def tick(self) -> None:
        rig, rng, world = self.rig, self.rng, self.rig.world
        places = [body.position for body in world.bodies]
        if rng.random() < STEP / (2 * HOUR):
            rates = rig.mission.points.growth.copy()
            rates[rng.randrange(len(rates))] = rng.uniform(0.05, 0.3)
            rig.monitor.set_growth(rates)
            self.counts["alarms"] += 1
        if len(world.posts) and rig.now > self._cleared:
            world.posts = np.empty((0, 3))
        elif not len(world.posts) and rng.random() < STEP / (3 * HOUR):
            start, end = rng.choice(self._lanes)
            place = start + rng.uniform(0.2, 0.8) * (end - start)
            if min(math.dist(place, robot) for robot in places) > 2:
                world.posts = np.array([[*place, 0.3]])
                self._cleared = rig.now + rng.uniform(120, 1800)
                self.counts["blocked lanes"] += 1
        for n, pilot in enumerate(rig.pilots):
            things = [*places[:n], *places[n + 1 :], *world.posts[:, :2]]
            near = min(math.dist(places[n], thing) for thing in things) < RANGE + 1
            if near:
                pilot.on_scan(world.scan(n, rig.now))
            elif not (scan := pilot.observe().scan) or rig.now - scan.stamp > 1.5 * STEP:
                pilot.on_scan(self._empty._replace(stamp=rig.now))
            self.counts["errands"] += pilot.activity.leaves_plan and not self._errands[n]
            self._errands[n] = pilot.activity.leaves_plan
        self.counts["charges"] += len(world.batteries.charging - self._charging)
        self._charging = set(world.batteries.charging)
        self.lowest = min(self.lowest, *world.batteries.levels.values())
        self.nearest = min(self.nearest, math.dist(*places))


def main() -> None:
    mission = load_mission(ROOT / "config" / "sites" / "depot.yaml")
    rig = Rig(mission, step=STEP, remember=False, laser=Laser(), encodes=False)
    rig.world.batteries.drain = 1.3
    rig.devices.append(troubles := Troubles(rig))
    heading("Day", "So far", "Lowest level", "Learnt endurance", "Least gap", "J", "Memory")
    for day in range(math.ceil(DAYS)):
        rig.run(DAY * min(1, DAYS - day))
        counts = ", ".join(f"{count} {kind}" for kind, count in sorted(troubles.counts.items()))
        row(
            day + 1, counts,
            f"{troubles.lowest:.1%}", f"{rig.pilot.observe().battery.endurance:.0f} s",
            f"{troubles.nearest:.2f} m", f"{rig.cost:.3f}", f"{resident():.0f} MB",
        )  # fmt: skip
    sys.exit(troubles.lowest == 0)
