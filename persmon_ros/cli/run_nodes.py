"""`persmon run`: start the nodes, watch them, stop them, and print a summary."""

import argparse
import json
import math
import signal
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from persmon_ros.bringup.isolation import private_domain
from persmon_ros.bringup.node_list import EXAMPLE, patrol_nodes
from persmon_ros.bringup.processes import running
from persmon_ros.cli.inputs import read_mission
from persmon_ros.cli.outputs import check_outputs, plan_with_progress
from persmon_ros.errors import InputError, PersmonError
from persmon_ros.geometry import Floats
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.mission_file import dump_mission
from persmon_ros.model.plan import Plan
from persmon_ros.model.plan_file import load_plan, save_plan
from persmon_ros.nodes import require_ros
from persmon_ros.planning.controllers import make_controller
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan
from persmon_ros.simulation.closed_loop import replay
from persmon_ros.team.messages import MissionState
from persmon_ros.views.costs import against, gain, sweep_cost
from persmon_ros.views.live import live_view
from persmon_ros.views.plan_summary import print_facts
from persmon_ros.views.terminal import print_warnings
from persmon_ros.wording import name_points

NAMESPACE = "persmon"
DEFAULT_WALL_TIME = 15.0  # wall seconds that a run takes by default
STALL_TIMEOUT = 300.0  # wall seconds for which the mission's clock may stand still


def run_nodes(args: argparse.Namespace) -> None:
    mission = read_mission(args, EXAMPLE)
    make_controller(args.controller, mission, args.window, args.step)  # checks these options
    check_outputs(args, mission)
    if args.plan and args.controller != "plan":
        raise InputError(f"--plan: needs the controller 'plan', and not {args.controller!r}.")
    if args.record:
        from persmon_ros.bags.writer import check_recording_path

        check_recording_path(args.record)
    require_ros()
    if args.plan:
        planned = load_plan(mission, args.plan)
        print_warnings(planned.file_warnings)
    elif args.controller == "plan":
        planned = plan_with_progress(mission, args.seed)
    else:  # this plan is only for comparison, so an infeasible mission is not refused
        planned = best_plan(mission, Effort(seed=args.seed))
    with tempfile.TemporaryDirectory(prefix="persmon-") as folder, private_domain() as domain:
        nodes = patrol_nodes(
            mission, NAMESPACE, _parameters(args, planned, Path(folder)), stub=True
        )
        with running(nodes, domain, Path(folder)) as check:
            state, track = _watch(mission, check, quiet=args.json)
    _print_summary(args, planned, state, track)


def _parameters(args: argparse.Namespace, planned: Plan, folder: Path) -> dict[str, object]:
    """Write the mission and plan files into `folder`, and return the nodes' parameters."""
    mission = planned.mission
    (folder / "mission.yaml").write_text(dump_mission(mission), "utf-8")
    seconds = min(mission.horizon, args.duration or math.inf)
    seconds = seconds if seconds < math.inf else 10 * mission.sweep_time
    parameters = {
        key: getattr(args, key) for key in ("controller", "window", "step", "duration", "seed")
    }
    parameters |= {"mission": folder / "mission.yaml", "use_sim_time": True}
    parameters |= {
        "speedup": args.speedup or max(1.0, seconds / DEFAULT_WALL_TIME),
        "record": args.record,
    }
    if args.controller == "plan":
        save_plan(planned, folder / "plan.json")
        parameters |= {"plan": folder / "plan.json", "replan": True}
    return {key: value for key, value in parameters.items() if value is not None}


def _watch(
    mission: Mission, check: Callable[[], None], quiet: bool
) -> tuple[MissionState, list[Floats]]:
    """Show the mission live until it ends or is interrupted.

    Returns the last state, and a history whose rows are a time and every robot's position.
    """
    from persmon_ros.nodes.state_listener import watch

    track = [np.append(0.0, [robot.start for robot in mission.robots])]
    last, advanced_at = None, time.monotonic()
    interrupted: list[int] = []

    def on_state(state: MissionState | None) -> bool:
        """Record and draw a state. Returns whether to go on watching."""
        nonlocal last, advanced_at
        check()
        if state and state.time > track[-1][0]:
            last, advanced_at = state, time.monotonic()
            track.append(np.append(state.time, [member.position for member in state.robots]))
            if len(track) > 200_000:  # an endless run must not fill the memory
                del track[1:-1:2]
            draw(state)
        if time.monotonic() - advanced_at > STALL_TIMEOUT:
            raise PersmonError(
                "the mission's clock stands still: the nodes do not hear each other."
            )
        return not (interrupted or (last and last.time >= last.end))

    handlers = {
        number: signal.signal(number, lambda number, _: interrupted.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        with live_view(mission, quiet) as draw:
            watch(NAMESPACE, on_state)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if last is None:
        raise KeyboardInterrupt
    return last, track


def _print_summary(
    args: argparse.Namespace, planned: Plan, state: MissionState, track: list[Floats]
) -> None:
    mission = replace(planned.mission, horizon=state.time)
    plan_cost, baseline = replay(mission, planned.course).cost, sweep_cost(mission)
    if args.json:
        summary = {"cost": state.cost, "duration": state.time, "controller": args.controller}
        print(json.dumps(summary | {"plan_cost": plan_cost, "sweep_cost": baseline}))
    else:
        measured = (
            f"{state.cost:.5g} over {state.time:.5g} s, with the controller {args.controller}"
        )
        facts = {"Measured J": measured, "Plan": against(state.cost, plan_cost)}
        facts["Sweep"] = against(state.cost, baseline)
        if args.record:
            facts["Recording"] = f"persmon analyze {args.record} --report report.html"
        facts["Gain"] = gain(state.cost, baseline)
        if state.time < 0.99 * (horizon := planned.mission.horizon) < math.inf:
            whole = gain(planned.cost, sweep_cost(planned.mission))
            facts["Gain"] += f", so far. Over all {horizon:g} s of the plan: {whole}"
        print_facts(facts)
    rows = np.array(track)
    paths = [
        np.column_stack([rows[:, 0], own]) for own in np.hsplit(rows[:, 1:], len(mission.robots))
    ]
    driven = replay(mission, Course(paths))
    if over := [f"{point.name} (peak {point.peak:.4g})" for point, _ in driven.over_ceiling]:
        print_warnings([f"The ceiling was passed at {name_points(over)}."])
    if args.plot:
        from persmon_ros.views.plot import plot_plan

        history = planned.history if args.controller == "plan" else ()
        plot_plan(replace(driven, cost=state.cost, history=history), args.plot)
