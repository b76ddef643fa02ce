"""`persmon init` for a route."""

import argparse
import math
from typing import TYPE_CHECKING, Any

from persmon_ros.analysis.route.template import RouteShape, mission_text
from persmon_ros.analysis.template_text import own_rates
from persmon_ros.cli.inputs import read_waypoints_option
from persmon_ros.cli.options import SIZES
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.files.notes import note
from persmon_ros.model.mission import Mission
from persmon_ros.views.progress import progress_bar

if TYPE_CHECKING:
    from persmon_ros.analysis.route.route_from_bag import DrivenRoute


def draft(args: argparse.Namespace) -> tuple[str, str]:
    """The mission's text, and a sentence that says what was read."""
    shape, speed, read = RouteShape(args.length or 20.0), 0.5, ""
    if args.waypoints:
        shape, read = _from_waypoints(args)
    elif args.from_bag:
        found = _driven_route(args)
        shape = RouteShape(0, found.waypoints, found.frame, found.closed, found.datum)
        speed = float(f"{found.speed:.2g}") or speed
        read = f"Read the drive on {found.topic}, in the frame {found.frame!r}."
        for warning in found.warnings:
            note(warning)
    if shape.datum:
        read += " The datum is at latitude {:.9g} and longitude {:.9g}.".format(*shape.datum)
    if args.closed is not None:
        shape = shape._replace(closed=args.closed)
    text = mission_text(
        shape, str(args.output), sensing_range=args.sensing_range,
        max_speed=args.max_speed or speed, endless=bool(args.from_bag),
    )  # fmt: skip
    return text, read


def summary(mission: Mission, file: str) -> tuple[str, dict[str, Any]]:
    """A summary of the new mission, as a message and as JSON fields."""
    route = mission.route
    message = (
        f"{len(mission.points):,} points on a {'loop' if route.closed else 'route'} of "
        f"{route.length:,.1f} m.\nPut in your site's rates, and then: persmon plan {file}"
    )
    return message, {"length": route.length, "closed": route.closed}


def _from_waypoints(args: argparse.Namespace) -> tuple[RouteShape, str]:
    places, frame, datum, read = read_waypoints_option(args)
    waypoints, frame = places.metres(datum), args.frame or frame
    if len(waypoints) < 2 or RouteShape(0, waypoints).total < 10 * SIZES[0]:
        raise InputError(f"{args.waypoints}: needs at least two different waypoints.")
    is_loop = len(waypoints) > 3 and math.dist(waypoints[0], waypoints[-1]) < SIZES[0]
    if is_loop and args.closed is not False:
        waypoints = waypoints[:-1]
    shape = RouteShape(0, waypoints, frame, is_loop, datum, places.names, own_rates(places))
    return shape, f"{read}, in the frame {frame!r}."


def _driven_route(args: argparse.Namespace) -> "DrivenRoute":
    from persmon_ros.analysis.route.route_from_bag import route_from_bag

    with progress_bar("Reading the bag") as progress:
        return route_from_bag(
            args.from_bag, topic=args.topic, frame=args.frame and args.frame.lstrip("/"),
            base_frame=args.base_frame, datum=args.datum and Datum(*args.datum), progress=progress,
        )  # fmt: skip
