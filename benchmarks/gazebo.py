"""Plans against what they cost in Gazebo, scored from its true poses"""

import tempfile
from pathlib import Path

import yaml
from gazebo_run import GazeboRun, in_gazebo
from ros import Graph

from benchmarks import MISSIONS, ROOT
from benchmarks.measure import heading, persmon, row
from persmon_ros import load_mission
from persmon_ros.geometry import distances_to_line
from persmon_ros.ground.route.route import Route
from persmon_ros.model.mission_file import dump_mission
from persmon_ros.model.plan_file import load_plan
from persmon_ros.model.queues import integrate

OFFICE = load_mission(ROOT / "config" / "sites" / "office.yaml")
SPEEDUP = 2  # nothing keeps the nodes in step with Gazebo
ZIGZAG = {
    "route": {"waypoints": [[0, 0], [6, 0], [6, 4], [11, 4], [14, 0]]},
    "horizon": 200,
    "points": {"count": 21, "growth": 0.03, "reduction": 3, "initial": 1},
    "robots": [{"sensing_range": 1.5, "max_speed": 0.8}],
}


def example(name: str, horizon: float) -> dict[str, object]:
    return yaml.safe_load((MISSIONS / f"{name}.yaml").read_text()) | {"horizon": horizon}


CASES = {
    "A line: doors": example("doors", 300),
    "Three corners at 0.8 m/s": ZIGZAG,
    "A loop: perimeter": example("perimeter", 350),
    "Two robots: narrow_corridor": example("narrow_corridor", 200),
    "A building: office": yaml.safe_load(dump_mission(OFFICE)) | {"horizon": 300},
}


def measure(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        mission, plan = Path(folder, "mission.yaml"), Path(folder, "plan.json")
        mission.write_text(yaml.safe_dump(CASES[name]))
        planned = persmon("plan", mission, "--profile", "gazebo", "-o", plan)[0]["cost"]

        def patrol(graph: Graph) -> tuple[float, float, float]:
            run = GazeboRun(graph, mission, SPEEDUP, plan=plan)
            if isinstance(run.mission.ground, Route):
                return *run.score(), run.states[0].cost
            paths, line = run.true_paths(), load_plan(run.mission, plan).trajectories[0][:, 1:]
            strayed = distances_to_line(paths[0][::10, 1:], line).max()
            return integrate(run.mission, paths).cost, strayed, run.states[0].cost

        cost, strayed, monitored = in_gazebo(Path(folder), patrol)
    cells = planned, cost, cost / planned, monitored
    row(name, *(f"{cell:.3f}" for cell in cells), f"{strayed:.2f} m")


def main() -> None:
    heading("Mission", "Planned", "True", "Ratio", "The monitor's", "Farthest from the path")
    for name in CASES:
        measure(name)
