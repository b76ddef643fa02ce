import numpy as np
import pytest
from site_oracle import cost_of, faults
from sites import KINDS, random_site

from persmon_ros import load_mission, plan
from persmon_ros.planning.controllers import make_controller
from persmon_ros.simulation.closed_loop import simulate


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_what_it_drives_is_allowed_and_about_as_good_as_a_plan(tmp_path, kind):
    path, said, drawing = random_site(("online", kind), tmp_path, kind, limits=True)
    mission = load_mission(path)
    driven = simulate(mission, make_controller("receding", mission, step=mission.horizon / 15))
    assert not faults(said, drawing, driven.trajectories)
    assert driven.cost == pytest.approx(cost_of(said, drawing, driven.trajectories), rel=0.02)
    assert driven.cost < (1.15 if not mission.events else 1.5) * plan(mission, effort=0.1).cost


def test_a_window_shorter_than_the_mission_is_rolled_on(tmp_path):
    mission = load_mission(random_site(3, tmp_path, "plane", endless=True, team=1)[0])
    driven = simulate(mission, make_controller("receding", mission, 60, 10), duration=150)
    path = driven.trajectories[0]
    assert np.linalg.norm(np.diff(path[path[:, 0] > 100, 1:], axis=0), axis=1).sum() > 10
