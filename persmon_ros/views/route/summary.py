"""A robot's plan on a route, in a few words."""

from persmon_ros.model.plan import Plan
from persmon_ros.views.terminal import first_numbers


def describe_motion(plan: Plan, robot: int) -> str:
    turns = plan.switching_locations[robot]
    return f"turns at {first_numbers(turns)}" if turns else "never turns"
