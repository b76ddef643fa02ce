"""Options that several commands share."""

import argparse
from pathlib import Path

from persmon_ros.files.text import parse_number
from persmon_ros.planning.controllers import CONTROLLERS

SIZES = (1e-3, 1e6)  # the least and the most for a length, range or speed


def number(text: str) -> float:
    try:
        return parse_number(text, ".")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def positive(text: str) -> float:
    if not (value := number(text)) >= 1e-6:
        raise argparse.ArgumentTypeError(f"must be positive, but is {text}")
    return value


def seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise argparse.ArgumentTypeError(f"must be a whole number below a billion, but is {text}")
    return int(text)


def add_profile(parser: argparse.ArgumentParser) -> None:
    about = "the robot: profiles such as turtlebot3, or files such as Nav2's, separated by commas"
    parser.add_argument("--profile", default="", metavar="P", help=about)


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write a plan file")
    add_plot(parser)


def add_plot(parser: argparse.ArgumentParser) -> None:
    about = "draw it, as .png, .svg or .pdf. On a site, .gif animates it"
    parser.add_argument("--plot", type=Path, metavar="FILE", help=about)


def add_controller(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--controller", choices=CONTROLLERS, default="plan", help="default: plan")
    add("--window", type=positive, metavar="H", help="seconds that receding or myopic looks ahead")
    add("--step", type=positive, metavar="h", help="seconds between their decisions")
    add("--duration", type=positive, metavar="S", help="end after S seconds of the mission")
    add("--seed", type=seed, default=0, metavar="N", help="of the search (default: 0)")
