"""Write a plan's stops as waypoints for Nav2's follower, and say what that round costs.

Example: persmon export mission.yaml --plan plan.json -o round.yaml
Nav2's RViz panel loads the file, but not on Humble.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from persmon_ros.cli.options import add_profile, positive, seed
from persmon_ros.errors import InputError

if TYPE_CHECKING:
    from persmon_ros.model.mission import Mission
    from persmon_ros.model.plan import Plan

_LOADING = (
    "Nav2's RViz panel loads such a file, except on Humble. There, send its poses to the action "
    "follow_waypoints."
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION", help="a mission file")
    add("--plan", type=Path, metavar="FILE", help="a plan file, in place of planning")
    add("-o", "--output", type=Path, required=True, metavar="FILE",
        help="for a team, each robot's name is added to it")  # fmt: skip
    add("--force", action="store_true", help="replace a file that this command did not write")
    add("--seed", type=seed, default=0, metavar="N", help="of the search (default: 0)")
    add("--goal-tolerance", type=positive, metavar="M",
        help="how far short the follower may stop (default: the profile's, or 0.25)")  # fmt: skip
    add_profile(parser)


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from persmon_ros.cli.inputs import read_mission, read_profile
    from persmon_ros.cli.outputs import plan_with_progress
    from persmon_ros.files.nav2_waypoints import dump_waypoints, may_replace
    from persmon_ros.files.output import check_writable, write_atomically
    from persmon_ros.model.plan import score
    from persmon_ros.model.plan_file import load_plan
    from persmon_ros.planning.waypoint_round import GOAL_TOLERANCE, looped, scored_span, waypoints
    from persmon_ros.simulation.closed_loop import replay
    from persmon_ros.views.costs import against, gain, sweep_cost
    from persmon_ros.views.plan_summary import print_facts
    from persmon_ros.views.terminal import print_warnings
    from persmon_ros.wording import counted, metres, name_points

    profile = read_profile(args)
    mission = read_mission(args, profile=profile)
    tolerance = args.goal_tolerance or float(str(profile.get("goal_tolerance", GOAL_TOLERANCE)))
    files = _files(args.output, mission)
    loaded = load_plan(mission, args.plan) if args.plan else None
    check_writable(*files)
    for file in files:
        if not (args.force or may_replace(file)):
            raise InputError(f"{file}: already exists. Name another with -o, or add --force.")
    planned = loaded or plan_with_progress(mission, args.seed)
    (rounds, missed), span = waypoints(planned, tolerance), scored_span(planned)
    driven = score(span, looped(span, rounds))
    plan_cost, baseline = replay(span, planned.course).cost, sweep_cost(span)
    for file, stops in zip(files, rounds):
        write_atomically(file, dump_waypoints(mission.ground.places(np.array(stops))))
    warnings = [*planned.file_warnings, *_warnings(mission, driven)]
    if missed:
        warnings.append(
            f"A follower that stops {metres(tolerance)} short of its waypoints never sees "
            f"{name_points(missed)}. Lower Nav2's xy_goal_tolerance."
        )
    print_warnings(warnings)
    if args.json:
        costs = {"cost": driven.cost, "plan_cost": plan_cost, "sweep_cost": baseline}
        about = {"files": list(map(str, files)), "waypoints": list(map(len, rounds))}
        print(json.dumps(about | costs | {"duration": span.horizon, "warnings": warnings}))
        return
    for file, stops in zip(files, rounds):
        print(f"Wrote {file}: {counted(len(stops), 'waypoint')}.")
    print(_LOADING)
    facts = {"Round J": f"{driven.cost:.5g} over {span.horizon:.5g} s, looped without its waits"}
    facts |= {"Plan": against(driven.cost, plan_cost), "Sweep": against(driven.cost, baseline)}
    print_facts(facts | {"Gain": gain(driven.cost, baseline, "the shortest round")})


def _files(output: Path, mission: Mission) -> list[Path]:
    """One output file for each robot. Fails for a ground that Nav2 cannot follow."""
    ground = mission.ground
    if ground.relative or ground.has_height:
        why = "is given by its length, and has no place on a map" if ground.relative else "is 3-D"
        raise InputError(f"{mission.source}: Nav2 cannot follow this {ground.noun}, which {why}.")
    if len(mission.robots) == 1 or output.is_dir():
        return [output]
    return [output.with_name(f"{output.stem}_{r.name}{output.suffix}") for r in mission.robots]


def _warnings(mission: Mission, driven: Plan) -> list[str]:
    """The warnings about the round that a waypoint follower drives."""
    found = [f"Without its waits: {warning}" for warning in driven.own_warnings("round")]
    if mission.ground.frame != "map":
        found.append(f"Nav2's panel takes waypoints in 'map', and not {mission.ground.frame!r}.")
    if len(mission.robots) > 1 and mission.separation:
        found.append("A waypoint follower keeps no times, so nothing keeps the robots apart.")
    if mission.batteries:
        found.append("A waypoint follower does not charge, so the cost leaves the batteries out.")
    return found
