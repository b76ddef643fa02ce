"""`persmon init` for a site."""

import argparse
from typing import Any

from persmon_ros.analysis.site.template import SiteSketch, mission_text
from persmon_ros.analysis.template_text import own_rates
from persmon_ros.cli.inputs import read_waypoints_option
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.files.notes import note
from persmon_ros.model.mission import Mission
from persmon_ros.views.progress import progress_bar
from persmon_ros.wording import coordinates, counted


def draft(args: argparse.Namespace) -> tuple[str, str]:
    """The mission's text, and a sentence that says what was read."""
    files = {key: path for key in ("map", "keepout", "graph") if (path := getattr(args, key))}
    settings = {key: text for key in ("level", "frame") if (text := getattr(args, key))}
    sketch = SiteSketch(files, settings, start=args.start, sensing_range=args.sensing_range)
    sketch.datum, frame, read = args.datum and Datum(*args.datum), args.frame or "map", ""
    if args.waypoints:
        places, _, _, read = read_waypoints_option(args)
        if places.geographic and not sketch.datum:
            raise InputError(
                f"{args.waypoints}: is in latitude and longitude. Say where the site's origin is, "
                "with --datum LAT LON."
            )
        if places.frame not in (None, frame):
            note(f"{args.waypoints}: is in {places.frame!r}, but is taken to be in {frame!r}.")
        sketch.places, sketch.names, read = places.metres(sketch.datum), places.names, f"{read}."
        sketch.rates = own_rates(places)
    elif args.from_bag:
        read = _add_drive(args, sketch, frame.lstrip("/"))
    sketch.max_speed = args.max_speed or sketch.max_speed
    return mission_text(sketch, args.output), read


def summary(mission: Mission, file: str) -> tuple[str, dict[str, Any]]:
    """A summary of the new mission, as a message and as JSON fields."""
    start, count = mission.robots[0].start, len(mission.points)
    message = (
        f"{counted(count, 'point')}, and a start at {coordinates(start)}.\n"
        f"Say what matters most: persmon edit {file}\n"
        f"See what you would gain: persmon plan {file} --plot plan.png"
    )
    return message, {"points": count, "start": start}


def _add_drive(args: argparse.Namespace, sketch: SiteSketch, frame: str) -> str:
    """Put the bag's places and speed in the sketch, and return a sentence that says so."""
    from persmon_ros.analysis.site.places_from_bag import places_from_bag
    from persmon_ros.bags.pose_sources import Request

    request = Request(frame, args.topic, base_frame=args.base_frame, datum=sketch.datum)
    with progress_bar("Reading the bag") as progress:
        drive = places_from_bag(args.from_bag, request, progress)
    sketch.places, sketch.driven = drive.places, True
    sketch.max_speed = float(f"{drive.speed:.2g}") or sketch.max_speed
    for warning in drive.warnings:
        note(warning)
    return f"Read the drive on {drive.topic}, in the frame {frame!r}."
