"""From publishing odometry to hearing its command, through real nodes on the wall clock"""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
from ros import Graph
from ros_robot import Lidar, TfTree, Unicycle
from sites import Drawing, write_site

# isort: split
import yaml
from std_msgs.msg import Float64MultiArray

from benchmarks import MISSIONS
from benchmarks.measure import heading, processor_seconds, row
from persmon_ros import load_mission, plan, save_plan
from persmon_ros.driving.activities.patrol import Patrolling

SECONDS = 40
PILLARS = [(x, y, 0.6) for x in range(-2, 38, 4) for y in (-1.5, 1.5)]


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


def write_route(folder: Path) -> Path:
    document = yaml.safe_load((MISSIONS / "paper_long.yaml").read_text())
    document["route"] = {"waypoints": [[0, 0], [100, 0]], "frame": "map"}
    (path := folder / "mission.yaml").write_text(yaml.safe_dump(document))
    return path


def write_aisle(folder: Path) -> Path:
    """Between the `PILLARS`, whose returns are matched to the map and checked against the body."""
    drawing = Drawing.hall(44, 12)
    drawing.origin = -4.0, -6.0, 0.0
    y, x = (np.indices(drawing.blocked.shape) + 0.5) * drawing.resolution
    for across, up, radius in PILLARS:
        drawing.blocked |= np.hypot(x - 4 - across, y - 6 - up) < radius
    points = {"positions": [[n / 3, 0] for n in range(101)], "growth": 0.01, "reduction": 3}
    robots = [{"start": [0, 0], "sensing_range": 2, "radius": 0.36, "clearance": 0.1}]
    return write_site(folder, drawing, horizon=980, points=points, robots=robots)


def measure(controller: str, alarms: bool, on_site: bool = False) -> None:
    with tempfile.TemporaryDirectory() as folder, Graph(Path(folder)) as graph:
        mission = (write_aisle if on_site else write_route)(Path(folder))
        parameters = {"mission": mission, "scan_topic": "scan", "controller": controller}
        if controller == "plan" and not alarms:
            parameters["plan"] = Path(folder, "plan.json")
            save_plan(plan(load_mission(mission), effort=0.1), parameters["plan"])
        base = TimedBase(graph)
        TfTree(lidar := Lidar(base))
        if on_site:
            parameters["footprint"] = "[[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]"
            lidar.posts, lidar.room = PILLARS, math.inf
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
    name = f"`{controller}`, with an alarm every 5 s" if alarms else "A plan file"
    row(
        name + (", on a site" if on_site else ""), len(delays), made,
        *(f"{np.percentile(delays, share):.1f} ms" for share in (50, 99, 100)),
        " + ".join(f"{100 * share:.1f}" for share in shares) + f" = {shares.sum():.1%}",
    )  # fmt: skip


def main() -> None:
    heading("Following", "Samples", "Plans made", "Median", "p99", "Worst", "Share of a core")
    measure("plan", alarms=False)
    measure("plan", alarms=True)
    measure("receding", alarms=True)
    measure("plan", alarms=True, on_site=True)
