"""What the commands that make a plan share: checking, writing and printing their outputs."""

import argparse
import json
import signal
from typing import Any

from persmon_ros.files.inputs import protect
from persmon_ros.files.output import check_writable
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan
from persmon_ros.model.plan_file import plan_document, save_plan
from persmon_ros.planning.offline import plan
from persmon_ros.views.plan_summary import print_plan
from persmon_ros.views.progress import progress_bar
from persmon_ros.views.terminal import print_warnings


def plan_to_drive(mission: Mission, seed: int) -> Plan:
    """The default plan, with a progress bar. Ctrl-C ends the command, and not just the search."""
    usual = signal.signal(signal.SIGINT, lambda *why: signal.default_int_handler(*why))
    try:
        with progress_bar("Planning") as progress:
            return plan(mission, seed=seed, progress=lambda done, _: progress(done))
    finally:
        signal.signal(signal.SIGINT, usual)


def check_outputs(args: argparse.Namespace, mission: Mission) -> None:
    """Raise now, and not after a long solve, if an output cannot be written."""
    if given := getattr(args, "plan", None):
        protect(given)  # it is read later
    check_writable(getattr(args, "output", None), args.plot)
    if args.plot:
        from persmon_ros.views.plot import check_plot_path

        check_plot_path(args.plot, mission)


def deliver(args: argparse.Namespace, result: Plan, **extra: Any) -> None:
    """Write the plan where the options say, and print it."""
    try:
        if args.output:
            save_plan(result, args.output)
    finally:  # a full disk must not lose the result too
        if args.json:
            print(json.dumps(plan_document(result) | extra))
        else:
            print_plan(result, extra)
    print_warnings(result.own_warnings())  # `read_mission` has printed the mission's
    if args.plot:
        from persmon_ros.views.plot import plot_plan

        plot_plan(result, args.plot)
