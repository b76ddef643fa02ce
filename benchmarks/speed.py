"""The integrator against NumPy, Algorithm 1 against CasADi, and growth with size"""

import statistics
import subprocess
import sys
import time
from functools import partial

import casadi
import numpy as np
from missions import make_mission

from benchmarks import MISSIONS
from benchmarks.measure import fastest, heading, row
from persmon_ros import Mission, load_mission, plan
from persmon_ros.model.course import Course
from persmon_ros.model.plan import score
from persmon_ros.planning.paper.algorithm_1 import Switching
from persmon_ros.planning.route.sweep import sweep

FIRST_CALL = """
import sys
from persmon_ros import load_mission, plan
print(plan(load_mission(sys.argv[1]), method="ipa").solve_seconds)
"""


def numpy_cost(mission: Mission, knots: np.ndarray, dt: float = 0.1) -> float:
    points, reach = mission.points, mission.robots[0].sensing_range
    levels, area = points.initial.copy(), 0.0
    for position in np.interp(np.arange(dt / 2, mission.horizon, dt), *knots.T):
        detection = np.maximum(0, 1 - abs(points.positions - position) / reach)
        levels = np.maximum(0, levels + dt * (points.growth - points.reduction * detection))
        area += levels.sum() * dt
    return area / mission.horizon


def transcription(mission: Mission) -> tuple[float, float, str]:
    """Direct transcription at dt = 1 from the sweep: its true cost, its time, and how it ended."""
    began = time.perf_counter()
    points, robot, steps = mission.points, mission.robots[0], round(mission.horizon)
    times = np.arange(steps + 1.0)
    problem = casadi.Opti()
    position, levels = problem.variable(1, steps + 1), problem.variable(len(points), steps + 1)
    middle = (position[:, 1:] + position[:, :-1]) / 2
    away = casadi.repmat(middle, len(points), 1) - np.tile(points.positions[:, None], steps)
    detection = casadi.fmax(0, 1 - casadi.fabs(away) / robot.sensing_range)
    inflow = np.tile(points.growth[:, None], steps) - casadi.diag(points.reduction) @ detection
    problem.minimize(casadi.sum1(casadi.sum2(levels[:, 1:] + levels[:, :-1])) / (2 * steps))
    problem.subject_to(casadi.vec(levels[:, 1:] - levels[:, :-1] - inflow) >= 0)
    problem.subject_to(casadi.vec(levels) >= 0)
    problem.subject_to([levels[:, 0] == points.initial, position[0] == robot.start])
    problem.subject_to(problem.bounded(0, position, mission.route.length))
    problem.subject_to(problem.bounded(-1, position[:, 1:] - position[:, :-1], 1))
    start = np.interp(times, *sweep(mission).paths[0].T)
    guess = [points.initial]
    for place in (start[1:] + start[:-1]) / 2:
        seen = np.maximum(0, 1 - abs(points.positions - place) / robot.sensing_range)
        guess.append(np.maximum(0, guess[-1] + points.growth - points.reduction * seen))
    problem.set_initial(position, start)
    problem.set_initial(levels, np.array(guess).T)
    options = {"print_level": 0, "sb": "yes", "max_wall_time": 150}
    problem.solver("ipopt", {"print_time": False, "expand": True, "record_time": True}, options)
    problem.solve_limited()
    seconds, stats = time.perf_counter() - began, problem.stats()
    ending = f"{stats['t_wall_total']:.2f} s in IPOPT: {stats['return_status'].replace('_', ' ')}"
    moves = np.clip(np.diff(problem.debug.value(position)), -1, 1)
    knots = np.column_stack([times, robot.start + np.append(0, np.cumsum(moves))])
    return score(mission, Course([knots])).cost, seconds, ending


def evaluation_time(length: float, horizon: float) -> float:
    points = {"count": length + 1, "growth": 0.01, "reduction": 3, "initial": 2}
    problem = Switching(make_mission(route={"length": length}, horizon=horizon, points=points))
    theta = np.resize([length - 2.0, 2.0], round(horizon / length))
    return fastest(lambda: problem.evaluate(theta))


def main() -> None:
    mission = load_mission(MISSIONS / "paper_long.yaml")
    problem, theta = Switching(mission), np.resize([97.0, 3.0], 10)
    knots = problem.course(theta).paths[0]
    assert abs(numpy_cost(mission, knots) / problem.evaluate(theta)[0] - 1) < 0.01
    ours, theirs = (
        fastest(lambda: problem.evaluate(theta)),
        fastest(lambda: numpy_cost(mission, knots)),
    )
    heading("Measure", "Ours", "Baseline", "Ratio")
    row(
        "Cost and gradient on paper_long, NumPy's cost alone",
        f"{ours * 1e6:.0f} µs",
        f"{theirs * 1e3:.0f} ms",
        f"{theirs / ours:,.0f}",
    )
    for label, size in ("horizon", (100, 9800)), ("length and points", (1000, 980)):
        # In turns, since a shared machine's speed drifts.
        times = [(evaluation_time(100, 980), evaluation_time(*size)) for _ in range(5)]
        small, large = np.min(times, axis=0)
        row(
            f"One evaluation with ten times the {label}",
            f"{large * 1e6:.0f} µs",
            f"{small * 1e6:.0f} µs",
            f"{large / small:.1f}",
        )
    for name in ("paper_short", "paper_long"):
        mission = load_mission(MISSIONS / f"{name}.yaml")
        algorithm_1 = partial(plan, mission, method="ipa")
        found, ours = algorithm_1(), fastest(algorithm_1, 3)
        runs = [transcription(mission) for _ in range(10 if name == "paper_short" else 1)]
        cost, seconds, ending = min(runs, key=lambda run: run[1])
        row(
            f"Algorithm 1 on {name}, CasADi with IPOPT",
            f"J = {found.cost:.3f} in {ours * 1e3:.1f} ms",
            f"J = {cost:.3f} in {seconds:.2f} s ({ending})",
            f"{seconds / ours:,.0f}",
        )
        if name == "paper_short":
            command = [sys.executable, "-c", FIRST_CALL, MISSIONS / f"{name}.yaml"]
            first = statistics.median(float(subprocess.check_output(command)) for _ in range(11))
            alone = min(float(run[2].split()[0]) for run in runs)
            row(
                "Its first call in a new process, IPOPT's solve alone",
                f"{first * 1e3:.2f} ms", f"{alone:.2f} s", f"{alone / first:.0f}",
            )  # fmt: skip
