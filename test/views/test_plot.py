"""The picture of a plan."""

import numpy as np
import pytest
from bag_writer import STOPS, corridor, stepped
from missions import make_mission
from PIL import Image
from sites import load_site, two_rooms

from persmon_ros import InputError, plan
from persmon_ros.model.course import Course
from persmon_ros.model.plan import score
from persmon_ros.views.by_ground import draw_plan
from persmon_ros.views.plot import check_plot_path, plot_plan
from persmon_ros.views.route.space_time import sample

PLAN = score(corridor(horizon=20), Course([STOPS]))


def test_the_map_shows_the_uncertainty_under_the_trajectory():
    axes = draw_plan(PLAN).axes[0]
    (image,), (line,) = axes.images, axes.lines
    assert line.get_xydata()[:-1] == pytest.approx(STOPS)
    pixels, (*_, low, high), levels = image.get_array(), image.get_extent(), stepped()
    for point in range(6):
        row = pixels[round((2 * point - low) / (high - low) * (len(pixels) - 1))]
        at = ((np.arange(len(row)) + 0.5) / len(row) * len(levels)).astype(int)
        assert np.asarray(row) == pytest.approx(levels[at, point], abs=0.01)


def test_laps_of_a_loop_are_all_drawn_inside_the_axes():
    mission = corridor(route={"length": 10, "closed": True})
    axes = draw_plan(score(mission, Course([np.array([[0.0, 0], [10, 10]])], 10))).axes[0]
    assert "on a cycle of 10 s" in axes.get_title("left") and axes.get_ylim() == (0, 10)
    assert [20, 10] in axes.lines[0].get_xydata().tolist()


def test_among_many_points_a_hot_spot_is_not_lost():
    growth = [0.001] * 1234 + [1] + [0.001] * 765
    mission = corridor(horizon=20, points={"count": 2000, "growth": growth, "reduction": 2})
    timeline = sample(mission, [STOPS * [1, 0]], np.array([20.0]), rows=50)
    assert timeline.levels.shape == (50, 1) and timeline.levels.max() == pytest.approx(20)


@pytest.mark.parametrize(
    ("name", "magic"), [("a.PNG", b"PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")]
)
def test_the_name_gives_the_format(tmp_path, name, magic):
    plot_plan(PLAN, tmp_path / name)
    assert magic in (tmp_path / name).read_bytes()[:400]


def test_a_bad_path_is_found_beforehand(tmp_path):
    for name, problem in [
        ("plan.docx", "must end in"),
        ("plan.gif", "must end in"),
        ("absent/plan.png", "cannot write there"),
    ]:
        with pytest.raises(InputError, match=problem):
            check_plot_path(tmp_path / name, PLAN.mission)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_on_a_site_a_gif_shows_the_robot_move(tmp_path):
    plot_plan(plan(load_site(tmp_path, two_rooms()), effort=0.01), tmp_path / "plan.gif")
    with Image.open(tmp_path / "plan.gif") as animation:
        robots = []
        for frame in 20, 50:
            animation.seek(frame)
            right = np.asarray(animation.convert("RGB"), int)[45:, 450:]
            robots.append(
                np.argwhere(abs(right - (0x12, 0x35, 0x5B)).max(axis=2) < 12).mean(axis=0)
            )
    assert np.linalg.norm(robots[0] - robots[1]) > 20


@pytest.mark.parametrize("site", [False, True])
def test_a_battery_adds_its_charge(tmp_path, site):
    robot = {"sensing_range": 3, "battery": {"endurance": 50, "charge_time": 10}}
    mission = (
        load_site(tmp_path, two_rooms(), horizon=150, robots=[robot | {"start": [1, 1]}])
        if site
        else make_mission(horizon=150, robots=[robot])
    )
    figure = draw_plan(plan(mission, effort=0.01))
    (strip,) = (axes for axes in figure.axes if axes.get_title("left").startswith("Charge"))
    times, percent = strip.lines[0].get_data()
    assert set((np.diff(percent) / np.diff(times)).round(3)) - {0} == {-2, 10}
