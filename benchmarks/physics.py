"""Plans against what the monitor measures: in MuJoCo, and for teams on the stub"""

import tempfile
from pathlib import Path

from mujoco_robot import patrol, write_slow_robot

from benchmarks import MISSIONS
from benchmarks.measure import heading, persmon, row
from persmon_ros import load_mission, plan

RATE = 10  # Hz of odometry


def main() -> None:
    heading("Run", "Planned", "Measured", "Ratio", "Sweep", "Farthest from the route")
    for reverse in True, False:
        with tempfile.TemporaryDirectory() as folder:
            mission = write_slow_robot(Path(folder), reverse)
            planned = plan(load_mission(mission)).cost
            cost, offset, _ = patrol(mission, RATE)
            swept = patrol(mission, RATE, controller="sweep")[0]
        row(
            f"slow_robot in MuJoCo, {'reversing' if reverse else 'turning around'}",
            f"{planned:.2f}", f"{cost:.2f}", f"{cost / planned:.3f}", f"{swept:.2f}",
            f"{offset:.3f} m",
        )  # fmt: skip
    for name in "two_robots", "mixed_team":
        found = persmon("run", MISSIONS / f"{name}.yaml", "--speedup", 1000)[0]
        cost, planned = found["cost"], found["plan_cost"]
        row(
            f"{name} on the stub", f"{planned:.2f}", f"{cost:.2f}", f"{cost / planned:.3f}",
            f"{found['sweep_cost']:.2f}", "-",
        )  # fmt: skip
