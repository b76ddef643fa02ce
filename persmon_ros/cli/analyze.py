"""Score a recorded patrol, and compare it with the best plan.

Example: persmon analyze my_bag --mission mission.yaml --report report.html
"""

import argparse
import json
import math
import time
from pathlib import Path

from persmon_ros.cli.options import add_profile, seed
from persmon_ros.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or an .mcap, .db3 or .bag file")
    add("--mission", type=Path, help="needed unless the bag carries its own")
    add("--topic", action="append", default=[], metavar="T",
        help="the poses; for a team, relative to each robot, or once for each")  # fmt: skip
    add("--base-frame", metavar="FRAME", help="the robot's frame, if its poses are on /tf")
    add("--max-gap", type=float, default=math.inf, metavar="S",
        help="count longer gaps as unwatched, and not as straight motion")  # fmt: skip
    add("--report", type=Path, metavar="FILE.html", help="write a page that works offline")
    add("--csv", type=Path, metavar="FILE", help="write the table of points")
    add("--no-compare", action="store_true", help="leave out the sweep and the best plan")
    add("--time-limit", type=float, default=60.0, metavar="S",
        help="for the search for the best plan (default: %(default)g)")  # fmt: skip
    add("--seed", type=seed, default=0, metavar="N", help="of that search")
    add_profile(parser)


def run(args: argparse.Namespace) -> None:
    from persmon_ros.analysis.comparison import Comparison, compare
    from persmon_ros.analysis.results import Results
    from persmon_ros.analysis.scoring import score_bag
    from persmon_ros.cli.inputs import profile_limits
    from persmon_ros.files.output import write_atomically
    from persmon_ros.model.mission_file import load_mission
    from persmon_ros.planning.effort import Effort
    from persmon_ros.views.analysis_summary import print_results
    from persmon_ros.views.html_report import render_report
    from persmon_ros.views.progress import progress_bar
    from persmon_ros.views.terminal import print_warnings

    mission = load_mission(args.mission) if args.mission else None
    limits = profile_limits(args)
    _check_options(args)
    with progress_bar("Reading the bag") as progress:
        patrol = score_bag(
            args.bag, mission, topics=args.topic, base_frame=args.base_frame,
            max_gap=args.max_gap, limits=limits, progress=progress,
        )  # fmt: skip
    comparison = Comparison()
    if not args.no_compare:
        deadline = time.monotonic() + args.time_limit
        with progress_bar("Finding the best plan") as progress:
            effort = Effort(
                seed=args.seed,
                stopped=lambda: time.monotonic() >= deadline,
                report=lambda done, _: progress(done),
            )
            comparison = compare(patrol, effort)
    results = Results(patrol, comparison)
    if args.csv:
        write_atomically(args.csv, results.as_csv())
    if args.report:
        write_atomically(args.report, render_report(results).encode(errors="replace"))
    print_warnings(results.warnings)
    if args.json:
        print(json.dumps(results.as_json(), allow_nan=False))
    else:
        print_results(results)
        for path in filter(None, (args.report, args.csv)):
            print(f"Wrote {path}")


def _check_options(args: argparse.Namespace) -> None:
    from persmon_ros.bags.reader import protect_bag
    from persmon_ros.files.output import check_writable

    if not args.max_gap > 0:
        raise InputError(f"--max-gap: must be more than 0 seconds, but is {args.max_gap:g}.")
    if not args.time_limit >= 0:
        raise InputError(f"--time-limit: must be at least 0 seconds, but is {args.time_limit:g}.")
    for path in filter(None, (args.report, args.csv)):
        if path.name == "metadata.yaml" or path.suffix.lower() in (".mcap", ".db3", ".bag"):
            raise InputError(f"{path}: is the name of a part of a bag. Choose another.")
    protect_bag(args.bag)
    check_writable(args.report, args.csv)
