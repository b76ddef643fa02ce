import random
from dataclasses import replace

import numpy as np
import pytest
from missions import best_known, example, make_mission, random_mission
from oracle import brute_force, faults

from persmon_ros.model.trajectory import cut
from persmon_ros.planning.controllers import make_controller
from persmon_ros.simulation.closed_loop import simulate


def driven(mission, name, **options):
    return simulate(mission, make_controller(name, mission), **options)


@pytest.mark.parametrize("name", ["receding", "myopic", "sweep"])
@pytest.mark.parametrize("seed", range(14))
@pytest.mark.slow
def test_controllers_respect_turns_zones_and_separation(name, seed):
    mission = random_mission(random.Random(seed), limits=True, endless=seed % 3 == 0)
    result = driven(mission, name, duration=25)
    assert faults(result.mission, result.trajectories) == []
    expected = brute_force(result.mission, result.trajectories)[0]
    assert result.cost == pytest.approx(expected, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(("name", "ratio"), [("doors", 1.025), ("alarms", 1.1)])
@pytest.mark.slow
def test_receding_is_near_the_best_known(name, ratio):
    """The record for `alarms` is of a plan that knows the events beforehand."""
    assert driven(example(name), "receding").cost <= ratio * best_known(name)


@pytest.mark.slow
def test_receding_keeps_ceilings():
    mission = example("ceiling")
    peaks = brute_force(mission, driven(mission, "receding").trajectories)[1]
    assert (peaks <= mission.points.ceiling * 1.001).all()


@pytest.mark.slow
def test_receding_does_not_starve_a_far_point():
    points = {"positions": [0, 3, 200], "growth": [0.05, 0.05, 0.02], "reduction": 3}
    robots = [{"sensing_range": 1}]
    mission = make_mission(route={"length": 200}, horizon=None, points=points, robots=robots)
    far = driven(mission, "receding", duration=3000).points[2]
    assert far.empties and far.longest_unseen < 2000


@pytest.mark.parametrize("name", ["receding", "myopic"])
def test_online_controllers_learn_of_an_event_only_when_it_happens(name):
    calm = make_mission()
    alarmed = make_mission(events=[{"time": 21, "point": 20, "growth": 2.5}])
    quiet, loud = (driven(mission, name).trajectories[0] for mission in (calm, alarmed))
    assert cut(loud, 0, 20) == pytest.approx(cut(quiet, 0, 20))
    assert np.interp(30, *loud.T) > 18 > np.interp(30, *quiet.T)


def test_plans_count_the_time_that_stops_turns_and_corners_take():
    mission = example("slow_robot")
    robot = replace(mission.robots[0], max_accel=0.11, max_turn_rate=0.5, reverse=False)
    knots = driven(replace(mission, robots=(robot,)), "sweep").trajectories[0][:-1]
    rests = np.diff(knots[:, 1]) == 0
    seconds = dict(zip(knots[1:, 1][rests], np.diff(knots[:, 0])[rests]))
    halt, quarter_turn = 0.22 / 0.11, np.pi / 2 / 0.5
    turning_around = halt + 2 * quarter_turn
    assert seconds == pytest.approx(
        {8: halt + quarter_turn, 0.25: turning_around, 12.75: turning_around}
    )
