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

from persmon_ros.cli.options import number
from persmon_ros.errors import InputError

if TYPE_CHECKING:
    from persmon_ros.analysis.route_from_bag import DrivenRoute
    from persmon_ros.analysis.route_template import RouteShape

_SIZES = (1e-3, 1e6)  # the least and the most for a length, range or speed


def configure(parser: argparse.ArgumentParser) -> None:
    route = parser.add_mutually_exclusive_group().add_argument
    route("--length", type=float, default=20.0, metavar="M", help="a straight route (default: 20)")
    route("--waypoints", type=Path, metavar="FILE", help="places in YAML, JSON or CSV")
    route("--from-bag", type=Path, metavar="BAG", help="a route that was driven once")
    add = parser.add_argument
    add("-o", "--output", type=Path, default=Path("mission.yaml"), metavar="FILE",
        help="default: %(default)s")  # fmt: skip
    add("--force", action="store_true", help="replace the file if it exists")
    add("--closed", action=argparse.BooleanOptionalAction,
        help="whether it is a loop; by default, if it ends where it began")  # fmt: skip
    add("--frame", help="of the waypoints; from a bag, map if there is one")
    add("--select", metavar="LIST", help="which list, if the file has several")
    add("--datum", type=number, nargs=2, metavar=("LAT", "LON"),
        help="the frame's origin; by default, the first waypoint or fix")  # fmt: skip
    add("--sensing-range", type=float, metavar="M", help="default: 2, or less on a short route")
    add("--max-speed", type=float, metavar="M/S", help="default: 0.5, or the speed in the bag")
    add("--topic", metavar="T", help="where the bag's poses are")
    add("--base-frame", metavar="FRAME", help="the robot's frame, if its poses are on /tf")


def run(args: argparse.Namespace) -> None:
    from persmon_ros.analysis.route_template import RouteShape, mission_text
    from persmon_ros.files.notes import taking_notes
    from persmon_ros.files.output import write_atomically
    from persmon_ros.model.mission_file import parse_mission
    from persmon_ros.views.terminal import print_warnings, printable

    _check(args)
    shape, speed, read, warnings = RouteShape(args.length), 0.5, "", list[str]()
    if args.waypoints:
        with taking_notes() as warnings:
            shape, read = _from_waypoints(args)
    elif args.from_bag:
        found = _driven_route(args)
        shape = RouteShape(0, found.waypoints, found.frame, found.closed, found.datum)
        speed, warnings = float(f"{found.speed:.2g}") or speed, found.warnings
        read = f"Read the drive on {found.topic}, in the frame {found.frame!r}."
    if shape.datum:
        read += " The datum is at latitude {:.9g} and longitude {:.9g}.".format(*shape.datum)
    print_warnings(warnings)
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
        about |= {"datum": route.datum, "read": read}
        print(json.dumps({"mission": str(args.output), **about, "warnings": warnings}))
    else:
        if read:
            print(printable(read))
        print(
            f"Wrote {args.output}: {len(mission.points):,} points on a "
            f"{'loop' if route.closed else 'route'} of {route.length:,.1f} m.\n"
            f"Put in your site's rates, and then: persmon plan {args.output}"
        )


def _check(args: argparse.Namespace) -> None:
    from persmon_ros.files.inputs import protect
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
    if args.select and not args.waypoints:
        raise InputError("--select chooses a list in a file. Add --waypoints.")
    if args.datum and not (args.from_bag or args.waypoints):
        raise InputError("--datum: a route given by its length has none. Leave it out.")
    if args.datum and (abs(args.datum[0]) > 90 or abs(args.datum[1]) > 180):
        raise InputError("--datum: must be a latitude and then a longitude, in degrees.")
    if args.waypoints:
        protect(args.waypoints)
    elif args.from_bag:
        from persmon_ros.bags.reader import protect_bag

        protect_bag(args.from_bag)
    check_writable(args.output)
    if args.output.is_file() and not args.force:
        raise InputError(f"{args.output}: already exists. Name another with -o, or add --force.")


def _from_waypoints(args: argparse.Namespace) -> tuple[RouteShape, str]:
    """The route, and a sentence on what was read."""
    from persmon_ros.analysis.route_template import RouteShape
    from persmon_ros.files.geography import Datum
    from persmon_ros.files.text import read_text, shorten
    from persmon_ros.files.waypoints import read_waypoints

    path = args.waypoints
    places, frame = read_waypoints(read_text(path), str(path), args.select, "--select")
    datum = Datum(*args.datum) if args.datum else None
    datum = datum or (places.first_as_datum() if places.geographic else None)
    waypoints, frame = places.metres(datum), args.frame or frame
    if len(waypoints) < 2 or RouteShape(0, waypoints).total < 10 * _SIZES[0]:
        raise InputError(f"{path}: needs at least two different waypoints.")
    returns = len(waypoints) > 3 and math.dist(waypoints[0], waypoints[-1]) < _SIZES[0]
    if returns and args.closed is not False:
        waypoints = waypoints[:-1]
    where = f" ({shorten(places.label, 80)})" * bool(places.label)
    read = f"Read {path}{where}: {places.description}, in the frame {frame!r}."
    return RouteShape(0, waypoints, frame, returns, datum, places.names), read


def _driven_route(args: argparse.Namespace) -> DrivenRoute:
    from persmon_ros.analysis.route_from_bag import route_from_bag
    from persmon_ros.files.geography import Datum
    from persmon_ros.views.progress import progress_bar

    with progress_bar("Reading the bag") as progress:
        return route_from_bag(
            args.from_bag, topic=args.topic, frame=args.frame and args.frame.lstrip("/"),
            base_frame=args.base_frame, datum=args.datum and Datum(*args.datum), progress=progress,
        )  # fmt: skip
