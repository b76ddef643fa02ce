"""Run the planner, monitor and simulator nodes over ROS 2, on localhost and a domain of their own.

Example: persmon run mission.yaml --controller receding --record my_bag
"""

import argparse
from pathlib import Path

from persmon_ros.cli.options import add_controller, add_plot, add_profile, positive


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, nargs="?", metavar="MISSION",
        help="default: the paper's first example")  # fmt: skip
    add_controller(parser)
    add("--speedup", type=positive, metavar="X",
        help="at most X times real time (default: 15 s in all)")  # fmt: skip
    add("--plan", type=Path, metavar="FILE", help="start on this plan file, in place of planning")
    add("--record", type=Path, metavar="DIR", help="write a rosbag2 MCAP into this new folder")
    add_profile(parser)
    add_plot(parser)


def run(args: argparse.Namespace) -> None:
    from persmon_ros.cli.run_nodes import run_nodes

    run_nodes(args)
