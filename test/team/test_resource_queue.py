import random
from types import SimpleNamespace

import pytest
from missions import make_mission

from persmon_ros.team.messages import ROUTINE, Report, Stage, Ticket
from persmon_ros.team.resource_queue import ResourceQueue


def queues(*robots):
    """Each robot's view of the queue for a lift at 0. A robot is a position and a ticket."""
    members = [
        SimpleNamespace(position=at, live=at >= 0, report=Report(ticket=ticket))
        for at, ticket in robots
    ]
    ground, state, users = (
        make_mission().ground,
        SimpleNamespace(robots=members),
        range(len(robots)),
    )
    return [ResourceQueue(ground, state, n, "lift", 0.0, users) for n in users]


@pytest.mark.parametrize("seed", range(20))
def test_every_robot_agrees_on_one_order(seed):
    rng = random.Random(seed)
    robots = [
        (
            rng.choice([2.0, 5.0, 9.0]),
            Ticket("lift", Stage.WAITING, rng.choice([ROUTINE, 0.1, 0.2])),
        )
        for _ in range(6)
    ]
    places = [len(queue.ahead()) for queue in queues(*robots)]
    assert sorted(places) == list(range(6))
    in_order = [robot for _, robot in sorted(zip(places, robots))]
    assert in_order == sorted(in_order, key=lambda robot: (robot[1].priority, robot[0]))


@pytest.mark.parametrize(
    ("other", "waits"),
    [
        ((0.0, Ticket("lift", Stage.USING)), True),
        ((1.0, Ticket("lift", Stage.LEAVING)), True),
        ((1.0, Ticket("lift", Stage.IDLE)), False),
        ((0.0, Ticket("dock", Stage.USING)), False),
        ((-1.0, Ticket("lift", Stage.WAITING)), False),
    ],
    ids=["using", "leaving", "idle", "another resource", "silent"],
)
def test_a_robot_waits_until_the_resource_is_free(other, waits):
    assert queues((5.0, Ticket("lift", Stage.WAITING)), other)[0].must_wait() == waits
