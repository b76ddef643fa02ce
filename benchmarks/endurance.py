"""A week through the pilot and the monitor, and an hour through the nodes, with faults"""

import math
import random
import struct
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
from missions import ROOT, write_mission
from oracle import brute_force
from rig import Rig
from ros import Graph

from benchmarks.measure import heading, persmon, resident, row
from persmon_ros import load_mission
from persmon_ros.bringup.launch_arguments import resolve_launch
from persmon_ros.model.growth import Event
from persmon_ros.monitor.odometry import SILENT

HOUR, DAY = 3600, 86400
SITE = {
    "route": {"length": 40},
    "horizon": None,
    "points": {"positions": [2, 9, 11, 20, 31, 38], "growth": 0.05, "reduction": 3},
    "robots": [{"sensing_range": 3, "max_speed": 0.5}],
}


class Troubles:
    """Drop-outs, pauses and alarms at random. What really happened goes to `diary`."""

    def __init__(self, rig: Rig, diary: IO[bytes]) -> None:
        self.rig, self.diary, self.rng = rig, diary, random.Random(0)
        self.events: list[Event] = []
        self.counts = {"drop-outs": 0, "pauses": 0, "alarms": 0}
        self._lost = self._resumes = -math.inf  # until when
        self._blind = False  # the drop-out is too long for the monitor to bridge
        rig.each_tick = self._tick
        rig.tamper = lambda _, sample: None if rig.now < self._lost else sample

    def _happens(self, kind: str, every: float) -> bool:
        happens = self.rng.random() < self.rig.step / every
        self.counts[kind] += happens
        return happens

    def _tick(self) -> None:
        rig, rng = self.rig, self.rng
        if rig.now > self._lost + 5 and self._happens("drop-outs", 600):
            seconds = rng.choice([0.3, 1.0, rng.uniform(3, 30)])
            self._lost, self._blind = rig.now + seconds, seconds > SILENT
        if self._happens("pauses", HOUR):
            rig.pilot.pause()
            self._resumes = rig.now + rng.uniform(5, 120)
        elif rig.is_paused() and rig.now > self._resumes:
            rig.pilot.resume()
        if self._happens("alarms", 2 * HOUR):
            rates = np.full(len(rig.mission.points), math.nan)
            rates[point := rng.randrange(len(rates))] = rng.uniform(0.02, 0.3)
            rig.monitor.set_growth(rates)
            self.events.append(Event(rig.now - rig.monitor.began, point, rates[point]))
        position = math.nan if self._blind and rig.now < self._lost else rig.body.position
        self.diary.write(struct.pack("2d", rig.now - rig.monitor.began, position))


def week(folder: Path) -> None:
    mission = load_mission(write_mission(folder, **SITE))
    rig = Rig(mission, step=0.4, remember=False)  # the sparsest odometry that is not stale
    rig.run_until(lambda: rig.monitor.began)
    with (folder / "diary").open("wb") as diary:
        troubles, memory = Troubles(rig, diary), []
        for _ in range(7):
            rig.run(DAY)
            memory.append(resident())
    knots = np.fromfile(folder / "diary").reshape(-1, 2)
    happened, end = replace(mission, events=tuple(troubles.events)), rig.monitor.queues.time
    offline = brute_force(happened, [knots], end, steps=10 * 7 * DAY)[0]
    row(
        "A week: " + ", ".join(f"{count} {kind}" for kind, count in troubles.counts.items()),
        f"{memory[0]:.0f} MB after a day, {memory[-1]:.0f} MB after seven",
        f"{rig.cost:.4f}", f"{offline:.4f}",
    )  # fmt: skip


def hour(folder: Path) -> None:
    arguments = {"mission": write_mission(folder, **SITE), "record": folder / "bag"}
    arguments |= {"controller": "receding", "duration": HOUR, "speedup": 30}
    nodes = resolve_launch("sim", {k: str(v) for k, v in arguments.items()}, ROOT / "config").nodes
    memory = []
    with Graph(folder) as graph:
        graph.launch(nodes)
        states = graph.states()
        for mark in HOUR / 6, HOUR / 2, HOUR:
            graph.until(lambda mark=mark: states and states[0].time >= mark, seconds=HOUR)
            memory.append(sum(resident(process.pid) for process in graph.processes))
            if mark < HOUR:
                graph.call("planner/pause")
                graph.until(lambda mark=mark: states[0].time >= mark + 60)
                graph.call("planner/resume")
    row(
        "An hour through four nodes, with two pauses",
        f"{memory[0]:.0f} MB after ten minutes, {memory[-1]:.0f} MB after sixty",
        f"{states[0].cost:.4f}",
        f"{persmon('analyze', folder / 'bag', '--no-compare')[0]['cost']:.4f}",
    )  # fmt: skip


def main() -> None:
    heading("Run", "Memory", "The monitor's J", "Offline")
    for run in hour, week:
        with tempfile.TemporaryDirectory() as folder:
            run(Path(folder))
