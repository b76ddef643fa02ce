"""From publishing odometry to hearing its command, through real nodes on the wall clock"""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
from ros import Graph, Unicycle

# isort: split
from std_msgs.msg import Float64MultiArray

from benchmarks import MISSIONS
from benchmarks.measure import heading, row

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
    values = graph.until_said("patrolling").values
    return next(int(value.value) for value in values if value.key == "decisions")


def measure(controller: str, alarms: bool) -> None:
    mission = MISSIONS / "paper_long.yaml"
    with tempfile.TemporaryDirectory() as folder, Graph(Path(folder)) as graph:
        base = TimedBase(graph)
        rates = graph.node.create_publisher(Float64MultiArray, "growth_rates", 1)
        for name in "monitor", "planner":
            graph.start(name, mission=mission, controller=controller)
        before = decisions(graph)
        base.delays.clear()
        for second in range(SECONDS):
            if alarms and second % 5 == 0:
                rates.publish(Float64MultiArray(data=[0.1 + second / 100] + [math.nan] * 100))
            time.sleep(1)
        delays = np.array(base.delays) * 1e3
        made = decisions(graph) - before
    cells = (f"{np.percentile(delays, share):.1f} ms" for share in (50, 99, 100))
    row(f"`{controller}`{', with an alarm every 5 s' * alarms}", len(delays), made, *cells)


def main() -> None:
    heading("Controller", "Samples", "Plans made", "Median", "p99", "Worst")
    measure("sweep", alarms=False)
    measure("plan", alarms=True)
    measure("receding", alarms=True)
