"""Score switching locations, or a plan file.

Example: persmon evaluate mission.yaml --theta 17.81 1.29
"""

import argparse
from pathlib import Path

from persmon_ros.cli.options import add_outputs, add_profile, number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a mission file")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--theta", type=number, nargs="+", metavar="X", help="switching locations")
    what.add_argument("--plan", type=Path, metavar="FILE", help="a plan file")
    add_profile(parser)
    add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    from persmon_ros import load_plan
    from persmon_ros.cli.inputs import read_mission
    from persmon_ros.cli.outputs import check_outputs, output_plan
    from persmon_ros.model.plan import score
    from persmon_ros.planning.paper.algorithm_1 import Switching
    from persmon_ros.planning.size_limits import check_size

    mission = read_mission(args)
    check_outputs(args, mission)
    check_size(mission)
    if args.plan:
        output_plan(args, load_plan(mission, args.plan))
    else:
        problem = Switching(mission)
        theta = problem.check(args.theta)
        gradient = problem.evaluate(theta)[1].tolist()
        output_plan(args, score(mission, problem.course(theta)), gradient=gradient)
