"""Checking, writing and printing the outputs of the commands that make a plan."""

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


def plan_with_progress(mission: Mission, seed: int) -> Plan:
    """Plan with a progress bar. Ctrl-C ends the whole command, and not just the search."""
    # `plan` takes over Ctrl-C only from Python's default handler, so wrap that handler.
    previous = signal.signal(
        signal.SIGINT, lambda *arguments: signal.default_int_handler(*arguments)
    )
    try:
        with progress_bar("Planning") as progress:
            return plan(mission, seed=seed, progress=lambda done, _: progress(done))
    finally:
        signal.signal(signal.SIGINT, previous)


def check_outputs(args: argparse.Namespace, mission: Mission) -> None:
    """Fail early, before a long solve, if an output cannot be written."""
    if given := getattr(args, "plan", None):
        protect(given)  # the plan file has not been read yet
    check_writable(getattr(args, "output", None), args.plot)
    if args.plot:
        from persmon_ros.views.plot import check_plot_path

        check_plot_path(args.plot, mission)


def output_plan(args: argparse.Namespace, result: Plan, **extra: Any) -> None:
    """Save, print and plot a plan, as the options ask. `extra` adds to what is printed."""
    try:
        if args.output:
            save_plan(result, args.output)
    finally:  # print the result even if the disk is full
        if args.json:
            print(json.dumps(plan_document(result) | extra))
        else:
            print_plan(result, extra)
    print_warnings(result.own_warnings())  # `read_mission` has printed the mission's
    if args.plot:
        from persmon_ros.views.plot import plot_plan

        plot_plan(result, args.plot)
