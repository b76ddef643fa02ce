"""Write a commented mission to start from.

Examples:
  persmon init --map my_map.yaml
  persmon init --map my_map.yaml --waypoints nav2_waypoints.yaml
  persmon init --length 30
  persmon init --waypoints nav2_waypoints.yaml -o lobby.yaml
  persmon init --from-bag driven_once --sensing-range 1.5
"""

import argparse
import json
import shlex
from pathlib import Path

from persmon_ros.cli.options import SIZES, number
from persmon_ros.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    site = parser.add_argument_group("a site, and not a route").add_argument
    site("--map", type=Path, metavar="FILE", help="a Nav2 map's YAML file")
    site("--keepout", type=Path, metavar="FILE", help="a Nav2 keep-out mask")
    site("--graph", type=Path, metavar="FILE", help="lanes, from Nav2 or Open-RMF")
    site("--level", help="which of an Open-RMF graph's levels")
    site("--start", type=number, nargs=2, metavar=("X", "Y"), help="default: a roomy place")
    route = parser.add_mutually_exclusive_group().add_argument
    route("--length", type=float, metavar="M", help="a straight route (default: 20)")
    route("--waypoints", type=Path, metavar="FILE", help="places in YAML, JSON or CSV")
    route("--from-bag", type=Path, metavar="BAG", help="a drive that was recorded")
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
    add("--sensing-range", type=float, metavar="M", help="default: at most 2, or 3 on a site")
    add("--max-speed", type=float, metavar="M/S", help="default: 0.5, or the speed in the bag")
    add("--topic", metavar="T", help="where the bag's poses are")
    add("--base-frame", metavar="FRAME", help="the robot's frame, if its poses are on /tf")


def run(args: argparse.Namespace) -> None:
    from persmon_ros.cli import init_route, init_site
    from persmon_ros.files.notes import taking_notes
    from persmon_ros.files.output import write_atomically
    from persmon_ros.model.mission_file import parse_mission
    from persmon_ros.views.terminal import print_warnings, printable

    _check_options(args)
    kind = init_site if args.map or args.graph else init_route
    with taking_notes() as warnings:
        text, read = kind.draft(args)
    mission = parse_mission(text, str(args.output), args.output.parent)
    write_atomically(args.output, text)
    print_warnings(warnings := [*warnings, *mission.warnings])
    message, details = kind.summary(mission, shlex.quote(str(args.output)))
    if args.json:
        details |= {"frame": mission.ground.frame, "datum": mission.ground.datum, "read": read}
        print(json.dumps({"mission": str(args.output), **details, "warnings": warnings}))
        return
    if read:
        print(printable(read))
    print(f"Wrote {args.output}: {message}")


def _check_options(args: argparse.Namespace) -> None:
    from persmon_ros.files.inputs import protect
    from persmon_ros.files.output import check_writable

    for key in ("length", "sensing_range", "max_speed"):
        if (value := getattr(args, key)) is not None and not SIZES[0] <= value <= SIZES[1]:
            raise InputError(
                f"--{key.replace('_', '-')}: must be from {SIZES[0]:g} to {SIZES[1]:,.0f}, but "
                f"is {value:g}."
            )
    if (args.topic or args.base_frame) and not args.from_bag:
        raise InputError("--topic and --base-frame choose poses in a bag. Add --from-bag.")
    site = args.map or args.graph
    for key in ("length", "closed") if site else ("keepout", "level", "start"):
        if getattr(args, key) is not None:
            cure = "is for a route. Leave it out" if site else "is for a site. Add --map or --graph"
            raise InputError(f"--{key}: {cure}.")
    for key in ("frame", "datum"):
        if getattr(args, key) and not (args.from_bag or args.waypoints or site):
            raise InputError(f"--{key}: a route given by its length has none. Leave it out.")
    if args.select and not args.waypoints:
        raise InputError("--select chooses a list in a file. Add --waypoints.")
    if args.datum and (abs(args.datum[0]) > 90 or abs(args.datum[1]) > 180):
        raise InputError("--datum: must be a latitude and then a longitude, in degrees.")
    for path in filter(None, (args.waypoints, args.map, args.keepout, args.graph)):
        protect(path)
    if args.from_bag:
        from persmon_ros.bags.reader import protect_bag

        protect_bag(args.from_bag)
    check_writable(args.output)
    if args.output.is_file() and not args.force:
        raise InputError(f"{args.output}: already exists. Name another with -o, or add --force.")
