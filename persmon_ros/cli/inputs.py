"""The mission that a command works on."""

import argparse
from pathlib import Path

from persmon_ros.bringup.parameter_files import config_folder, limits_of, read_profiles
from persmon_ros.model.mission import Mission
from persmon_ros.model.mission_file import load_mission
from persmon_ros.model.robot import Limits
from persmon_ros.views.terminal import print_warnings


def profile_limits(args: argparse.Namespace) -> Limits:
    return limits_of(read_profiles(args.profile, config_folder())) if args.profile else Limits()


def read_mission(args: argparse.Namespace, default: Path = Path()) -> Mission:
    """The mission, with its robots held to the limits of `--profile`."""
    mission = load_mission(args.mission or default).within(profile_limits(args))
    print_warnings(mission.warnings)
    return mission
