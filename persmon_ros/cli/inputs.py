"""Reading the mission, profile and waypoints that the options name."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from persmon_ros.bringup.parameter_files import config_folder, limits_of, read_profiles
from persmon_ros.files.geography import Datum
from persmon_ros.files.notes import taking_notes
from persmon_ros.files.places import Places
from persmon_ros.files.text import read_text, shorten
from persmon_ros.files.waypoints import read_waypoints
from persmon_ros.model.mission import Mission
from persmon_ros.model.mission_file import load_mission
from persmon_ros.model.points_section import RATES
from persmon_ros.model.robot import Limits
from persmon_ros.views.terminal import print_warnings


def read_profile(args: argparse.Namespace, later: Mapping[str, object] = {}) -> dict[str, object]:
    """The parameters that `--profile` gives. Warnings about its files are printed."""
    with taking_notes() as warnings:
        parameters = read_profiles(args.profile, config_folder(), later) if args.profile else {}
    print_warnings(warnings)
    return parameters


def profile_limits(args: argparse.Namespace) -> Limits:
    return limits_of(read_profile(args))


def read_mission(
    args: argparse.Namespace, default: Path = Path(), profile: Mapping[str, object] | None = None
) -> Mission:
    """Load the mission, apply the limits of `profile` or else `--profile`, and print warnings."""
    mission = load_mission(args.mission or default)
    mission = mission.within(profile_limits(args) if profile is None else limits_of(profile))
    print_warnings(mission.warnings)
    return mission


def read_waypoints_option(args: argparse.Namespace) -> tuple[Places, str, Datum | None, str]:
    """The places of `--waypoints`, their frame and datum, and a phrase that describes them."""
    path, datum = args.waypoints, Datum(*args.datum) if args.datum else None
    places, frame = read_waypoints(read_text(path), str(path), args.select, "--select", RATES)
    datum = datum or (places.first_as_datum() if places.geographic else None)
    where = f" ({shorten(places.label, 80)})" if places.label else ""
    return places, frame, datum, f"Read {path}{where}: {places.description}"
