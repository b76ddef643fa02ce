"""From publishing odometry to hearing its command, through real nodes on the wall clock"""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
from ros import Graph
from ros_robot import Lidar, TfTree, Unicycle

# isort: split
import yaml
from std_msgs.msg import Float64MultiArray

from benchmarks import MISSIONS
from benchmarks.measure import heading, processor_seconds, row
from persmon_ros import load_mission, plan, save_plan
from persmon_ros.driving.activities.patrol import Patrolling

SECONDS = 40


class TimedBase(Unicycle):
    """Times each sample to the next command. One that goes unanswered keeps its stopwatch."""

    def __init__(self, graph: Graph) -> None:
        self.delays: list[float] = []
        self._unanswered: list[float] = []
        super().__init__(graph, rate=50)

    def step(self) -> None:
        self._unanswered.append(time.perf_counter())
        super().step()

    def obey(self, message: object) -> None:
        self.delays += [time.perf_counter() - sent for sent in self._unanswered]
        self._unanswered.clear()
        super().obey(message)


def decisions(graph: Graph) -> int:
    values = graph.until_reason(Patrolling).values
    return next(int(value.value) for value in values if value.key == "decisions")


def measure(controller: str, alarms: bool) -> None:
    document = yaml.safe_load((MISSIONS / "paper_long.yaml").read_text())
    document["route"] = {"waypoints": [[0, 0], [100, 0]], "frame": "map"}
    with tempfile.TemporaryDirectory() as folder, Graph(Path(folder)) as graph:
        (mission := Path(folder, "mission.yaml")).write_text(yaml.safe_dump(document))
        parameters = {"mission": mission, "scan_topic": "scan", "controller": controller}
        if controller == "plan" and not alarms:
            parameters["plan"] = Path(folder, "plan.json")
            save_plan(plan(load_mission(mission), effort=0.1), parameters["plan"])
        base = TimedBase(graph)
        TfTree(Lidar(base))
        rates = graph.node.create_publisher(Float64MultiArray, "growth_rates", 1)
        nodes = [graph.start(name, **parameters) for name in ("planner", "monitor", "watchdog")]
        before = decisions(graph)
        base.delays.clear()
        used = np.array([processor_seconds(node.pid) for node in nodes])
        for second in range(SECONDS):
            if alarms and second % 5 == 0:
                rates.publish(Float64MultiArray(data=[0.1 + second / 100] + [math.nan] * 100))
            time.sleep(1)
        shares = ([processor_seconds(node.pid) for node in nodes] - used) / SECONDS
        delays = np.array(base.delays) * 1e3
        made = decisions(graph) - before
    row(
        f"`{controller}`, with an alarm every 5 s" if alarms else "A plan file", len(delays), made,
        *(f"{np.percentile(delays, share):.1f} ms" for share in (50, 99, 100)),
        " + ".join(f"{100 * share:.1f}" for share in shares) + f" = {shares.sum():.1%}",
    )  # fmt: skip


def main() -> None:
    heading("Following", "Samples", "Plans made", "Median", "p99", "Worst", "Share of a core")
    measure("plan", alarms=False)
    measure("plan", alarms=True)
    measure("receding", alarms=True)
