"""Run a controller in closed loop, without ROS.

Example: persmon simulate mission.yaml --controller receding --plot driven.png
"""

import argparse
import math
from pathlib import Path

from persmon_ros.cli.options import add_controller, add_outputs, add_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a mission file")
    add_controller(parser)
    add_profile(parser)
    add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    from dataclasses import replace

    from persmon_ros.cli.inputs import read_mission
    from persmon_ros.cli.outputs import check_outputs, output_plan, plan_with_progress
    from persmon_ros.planning.controllers import make_controller
    from persmon_ros.simulation.closed_loop import replay, shortened, simulate
    from persmon_ros.views.costs import gain, sweep_cost
    from persmon_ros.views.progress import progress_bar

    mission, duration = read_mission(args), args.duration or math.inf
    controller = make_controller(args.controller, mission, args.window, args.step)
    driven = shortened(mission, duration)
    check_outputs(args, mission)
    if args.controller == "plan":
        # Unlike the controller, the offline planner shows progress and can refuse the mission.
        planned = plan_with_progress(mission, args.seed)
        result = replace(replay(driven, planned.course), solve_seconds=planned.solve_seconds)
    else:
        with progress_bar("Simulating") as progress:
            result = simulate(mission, controller, duration, args.seed, progress)
    output_plan(args, result)
    if not args.json and args.controller != "sweep":
        print(f"\nGain: {gain(result.cost, sweep_cost(result.mission))}")
