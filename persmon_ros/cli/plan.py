"""Plan the patrol that keeps uncertainty lowest.

Example: persmon plan mission.yaml -o plan.json --plot plan.png
"""

import argparse
from pathlib import Path

from persmon_ros.cli.options import add_outputs, add_profile, number, positive, seed


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION", help="a mission file")
    add("--method", choices=["search", "ipa"], default="search", help="ipa is Algorithm 1")
    add("--theta", type=number, nargs="+", metavar="X",
        help="switching locations for ipa to start at")  # fmt: skip
    add("--seed", type=seed, default=0, metavar="N", help="of the search (default: 0)")
    add("--time-limit", type=number, metavar="S", help="give the best plan found in S seconds")
    add("--effort", type=positive, default=1.0, metavar="X", help="search X times as long")
    add_profile(parser)
    add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    from persmon_ros import plan
    from persmon_ros.cli.inputs import read_mission
    from persmon_ros.cli.outputs import check_outputs, output_plan
    from persmon_ros.model.capacity import capacity
    from persmon_ros.views.progress import progress_bar

    mission = read_mission(args)
    check_outputs(args, mission)
    options = {
        key: getattr(args, key) for key in ("method", "theta", "seed", "time_limit", "effort")
    }
    with progress_bar("Planning") as progress:
        result = plan(mission, **options, progress=progress)
    output_plan(args, result, load=capacity(mission).load)
