"""Refuses the paper's methods on a ground that is not a route."""

from persmon_ros.errors import InputError
from persmon_ros.ground.route.route import Route
from persmon_ros.model.mission import Mission


def check_on_a_line(mission: Mission, what: str, instead: str) -> None:
    if not isinstance(mission.ground, Route):
        raise InputError(
            f"{mission.source}: {what} for routes, as in the paper. On a site, use {instead}."
        )
