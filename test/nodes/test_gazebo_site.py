"""A building in real Gazebo, scored from its true poses."""

import numpy as np
import pytest
from gazebo_run import GazeboRun, in_gazebo, require_gazebo
from site_oracle import cost_of
from sites import Drawing, write_site

from persmon_ros.driving.following.blockages import Blocked

pytestmark = pytest.mark.gazebo
HULL = 0.24  # metres from the robot's centre to its corners and its wheels' rims
ROBOT = {"start": [1, 1], "sensing_range": 2, "max_speed": 0.8}


@pytest.fixture(autouse=True)
def gazebo():
    require_gazebo()


def building():
    """Three rooms in a row. The first wall has two doors, and the second one."""
    drawing = Drawing.hall(10, 4).box(3, 0, 3.1, 4).box(7, 0, 7.1, 4)
    for x, y in (3, 1), (3, 3.1), (7, 2):
        drawing.box(x, y - 0.5, x + 0.1, y + 0.5, blocked=False)
    return drawing


def nearest_wall(drawing, places):
    """To the surface of the cells, by brute force."""
    centres = (np.argwhere(drawing.blocked)[:, ::-1] + 0.5) * drawing.resolution
    gaps = ((abs(centres - place) - drawing.resolution / 2).clip(0) for place in places)
    return min(np.linalg.norm(gap, axis=1).min() for gap in gaps)


def test_rooms_are_patrolled_at_about_the_plans_cost_and_below_a_sweeps(persmon, tmp_path):
    points = {"positions": [[0.5, 0.5], [5.5, 0.5], [9.5, 3.5]], "growth": [0.1, 0.1, 0.01]}
    sections = {"points": points | {"reduction": 3, "initial": 1}, "robots": [ROBOT]}
    mission, plan = write_site(tmp_path, building(), horizon=50, **sections), tmp_path / "plan.json"
    planned = persmon("plan", mission, "--profile=gazebo", "--effort=0.2", "-o", plan, "--json")[1]

    def cost(name, **options):
        def patrol(graph):
            run = GazeboRun(graph, mission, **options)
            (path,) = run.true_paths()
            assert nearest_wall(building(), path[:, 1:]) > HULL
            found = cost_of(sections, building(), [path], until=50)
            assert run.states[0].cost == pytest.approx(found, rel=0.02)
            return found

        (tmp_path / name).mkdir()
        return in_gazebo(tmp_path / name, patrol)

    driven = cost("plan", plan=plan)
    assert driven == pytest.approx(planned["cost"], rel=0.1)
    assert driven < cost("sweep", controller="sweep")


def test_with_a_box_in_one_door_it_takes_the_other(tmp_path):
    points = {"positions": [[0.5, 1], [6, 1]], "growth": 0.1, "reduction": 3, "initial": [0, 9]}
    mission = write_site(tmp_path, building(), horizon=600, points=points, robots=[ROBOT])

    def patrol(graph):
        run = GazeboRun(graph, mission, box=(3.05, 1))
        graph.until_reason(Blocked)
        graph.until(lambda: run.truth()[0][-1, 1] > 4)
        places = run.truth()[0][:, 1:]
        assert places[abs(places[:, 0] - 3.05) < 0.1, 1].min() > 2.6
        assert nearest_wall(building().box(2.8, 0.75, 3.3, 1.25), places) > HULL

    in_gazebo(tmp_path, patrol)
