"""Write a commented mission to start from.

Examples:
  persmon init --length 30
  persmon init --waypoints nav2_waypoints.yaml -o lobby.yaml
  persmon init --from-bag driven_once --sensing-range 1.5
"""

from __future__ import annotations

import argparse
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

from persmon_ros.errors import InputError

if TYPE_CHECKING:
    from persmon_ros.analysis.route_from_bag import DrivenRoute
    from persmon_ros.analysis.route_template import RouteShape

_SIZES = (1e-3, 1e6)  # the least and the most for a length, range or speed


def configure(parser: argparse.ArgumentParser) -> None:
    route = parser.add_mutually_exclusive_group().add_argument
    route("--length", type=float, default=20.0, metavar="M", help="a straight route (default: 20)")
    route("--waypoints", type=Path, metavar="FILE", help="a Nav2 waypoint file, or x,y rows")
    route("--from-bag", type=Path, metavar="BAG", help="a route that was driven once")
    add = parser.add_argument
    add("-o", "--output", type=Path, default=Path("mission.yaml"), metavar="FILE",
        help="default: %(default)s")  # fmt: skip
    add("--force", action="store_true", help="replace the file if it exists")
    add("--closed", action=argparse.BooleanOptionalAction,
        help="whether it is a loop; by default, if it ends where it began")  # fmt: skip
    add("--frame", help="of the waypoints; from a bag, map if there is one")
    add("--sensing-range", type=float, metavar="M", help="default: 2, or less on a short route")
    add("--max-speed", type=float, metavar="M/S", help="default: 0.5, or the speed in the bag")
    add("--topic", metavar="T", help="where the bag's poses are")
    add("--base-frame", metavar="FRAME", help="the robot's frame, if its poses are on /tf")


def run(args: argparse.Namespace) -> None:
    from persmon_ros.analysis.route_template import RouteShape, mission_text
    from persmon_ros.files.output import write_atomically
    from persmon_ros.model.mission_file import parse_mission

    _check(args)
    shape, speed, warnings = RouteShape(args.length), 0.5, []
    if args.waypoints:
        shape = _from_waypoints(args.waypoints, args.frame, args.closed)
    elif args.from_bag:
        found = _driven_route(args)
        shape = RouteShape(0, found.waypoints, found.frame, found.closed)
        speed, warnings = float(f"{found.speed:.2g}") or speed, found.warnings
    if args.closed is not None:
        shape = shape._replace(closed=args.closed)
    text = mission_text(
        shape, str(args.output), sensing_range=args.sensing_range,
        max_speed=args.max_speed or speed, endless=bool(args.from_bag),
    )  # fmt: skip
    mission = parse_mission(text, str(args.output))
    write_atomically(args.output, text)
    route = mission.route
    if args.json:
        about = {"length": route.length, "closed": route.closed, "frame": route.frame}
        print(json.dumps({"mission": str(args.output), **about, "warnings": warnings}))
    else:
        print(
            f"Wrote {args.output}: {len(mission.points):,} points on a "
            f"{'loop' if route.closed else 'route'} of {route.length:,.1f} m.\n"
            f"Put in your site's rates, and then: persmon plan {args.output}"
        )


def _check(args: argparse.Namespace) -> None:
    from persmon_ros.files.output import check_writable

    for key in ("length", "sensing_range", "max_speed"):
        if (value := getattr(args, key)) is not None and not _SIZES[0] <= value <= _SIZES[1]:
            raise InputError(
                f"--{key.replace('_', '-')}: must be from {_SIZES[0]:g} to {_SIZES[1]:,.0f}, but "
                f"is {value:g}."
            )
    if (args.topic or args.base_frame) and not args.from_bag:
        raise InputError("--topic and --base-frame choose poses in a bag. Add --from-bag.")
    if args.frame and not (args.from_bag or args.waypoints):
        raise InputError("--frame: a route given by its length has none. Leave it out.")
    check_writable(args.output, args.waypoints, args.from_bag)
    if args.output.is_file() and not args.force:
        raise InputError(f"{args.output}: already exists. Name another with -o, or add --force.")


def _from_waypoints(path: Path, frame: str | None, closed: bool | None) -> RouteShape:
    from persmon_ros.analysis.route_template import RouteShape
    from persmon_ros.files.text import read_text
    from persmon_ros.ground.route.section import read_waypoints

    waypoints, usual_frame = read_waypoints(read_text(path), str(path))
    if len(waypoints) < 2 or RouteShape(0, waypoints).total < 10 * _SIZES[0]:
        raise InputError(f"{path}: needs at least two different waypoints.")
    returns = len(waypoints) > 3 and math.dist(waypoints[0], waypoints[-1]) < _SIZES[0]
    if returns and closed is not False:
        waypoints = waypoints[:-1]
    return RouteShape(0, waypoints, frame or usual_frame, returns)


def _driven_route(args: argparse.Namespace) -> DrivenRoute:
    from persmon_ros.analysis.route_from_bag import route_from_bag
    from persmon_ros.views.analysis_summary import print_warnings
    from persmon_ros.views.progress import progress_bar

    with progress_bar("Reading the bag") as progress:
        found = route_from_bag(
            args.from_bag, topic=args.topic, frame=args.frame and args.frame.lstrip("/"),
            base_frame=args.base_frame, progress=progress,
        )  # fmt: skip
    print_warnings(found.warnings)
    return found
