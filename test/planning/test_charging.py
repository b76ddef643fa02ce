"""Plans with batteries, checked by code that the planner does not share."""

import os
from dataclasses import replace

import numpy as np
import oracle
import pytest
import site_oracle
from battery_oracle import (
    battery_faults,
    levels,
    random_route_with_batteries,
    random_site_with_batteries,
)
from missions import make_mission, write_mission
from sites import load_site, write_site

from persmon_ros import InfeasibleError, InputError, load_plan, plan, save_plan
from persmon_ros.model.capacity import capacity
from persmon_ros.model.course import Course
from persmon_ros.model.mission_file import dump_mission, parse_mission
from persmon_ros.model.plan import score
from persmon_ros.planning.controllers import make_controller
from persmon_ros.planning.search import sweep
from persmon_ros.simulation.closed_loop import simulate

SEEDS = range(int(os.environ.get("PERSMON_BATTERIES", "10")))
BATTERY = {"endurance": 100, "charge_time": 40, "dock": 0, "reserve": 0.1}
FIELD = {"bounds": [[0, 0], [60, 10]]}


def corridor(battery=BATTERY, **sections):
    return make_mission(
        **{"horizon": 400, "robots": [{"sensing_range": 4, "battery": battery}]} | sections
    )


def check_saved(mission, found, folder):
    save_plan(found, folder / "plan.json")
    assert load_plan(mission, folder / "plan.json").cost == pytest.approx(found.cost)


@pytest.mark.parametrize("endless", [False, True], ids=["finite", "endless"])
@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_route_the_charge_lasts_for_ever_or_until_home(tmp_path, seed, endless):
    mission, batteries = random_route_with_batteries(seed, endless)
    found, route = plan(mission, effort=0.03), mission.route
    loop = route.length * route.closed
    assert not battery_faults(batteries, found.trajectories, found.period, loop)
    assert not oracle.faults(mission, found.trajectories)
    for robot, battery, path in zip(mission.robots, batteries, found.trajectories):
        if battery and not endless and not route.zones:
            metres = abs(oracle.signed_distance(mission, path[-1, 1], battery["dock"]))
            needed = battery["reserve"] + metres / robot.max_speed / battery["endurance"]
            assert levels(battery, path, loop)[1][-1] >= needed - 1e-5
    check_saved(mission, found, tmp_path)


@pytest.mark.parametrize("endless", [False, True], ids=["finite", "endless"])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_on_a_site_the_charge_lasts_for_ever_or_until_home(tmp_path, seed, endless):
    mission, batteries, said, drawing = random_site_with_batteries(seed, tmp_path, endless)
    found = plan(mission, effort=0.03)
    assert not battery_faults(batteries, found.trajectories, found.period)
    driven = found.course.between(0, found.course.end + (found.period or 0))
    assert not site_oracle.faults(said, drawing, driven)
    for robot, battery, path in zip(mission.robots, batteries, found.trajectories):
        if battery and not endless:  # no way is shorter than the straight one
            seconds = np.linalg.norm(path[-1, 1:] - battery["dock"]) / robot.max_speed
            needed = battery["reserve"] + seconds / battery["endurance"]
            assert levels(battery, path)[1][-1] >= needed - 1e-5
    check_saved(mission, found, tmp_path)


def test_the_sweep_charges_when_it_must_and_the_plan_costs_less():
    mission = corridor()
    baseline = score(mission, sweep(mission))
    _, level, charging = levels(BATTERY, baseline.trajectories[0])
    begins, ends = np.flatnonzero(np.diff(charging.astype(int)))[:4].reshape(-1, 2).T
    assert (level[begins] < 0.16).all() and level[ends] == pytest.approx(1)
    assert not battery_faults([BATTERY], baseline.trajectories)
    assert plan(mission, effort=0.1).cost < 0.95 * baseline.cost


def test_a_robot_charges_while_the_site_is_quiet():
    points = {"positions": [8, 14], "growth": 0, "reduction": 3}
    alarms = [{"time": 60, "point": n, "growth": 0.5} for n in (0, 1)]
    battery = BATTERY | {"level": 0.3}
    found = plan(corridor(battery, horizon=130, points=points, events=alarms), effort=0.2)
    times, _, charging = levels(battery, found.trajectories[0])
    assert charging[times < 60].any() and not charging[times > 60].any()


def test_a_team_takes_turns_to_charge(tmp_path):
    battery = {"endurance": 100, "charge_time": 50, "reserve": 0.1}
    batteries = [battery | {"dock": [1, y]} for y in (2, 8)]
    robots = [{"start": b["dock"], "sensing_range": 2, "battery": b} for b in batteries]
    points = {"positions": [[9, 4], [9, 6]], "growth": 0.3, "reduction": 3}
    found = plan(load_site(tmp_path, FIELD, horizon=500, points=points, robots=robots), effort=0.2)
    grid = np.linspace(20, 480, 1000)
    away = [np.interp(grid, *levels(*pair)[::2]) for pair in zip(batteries, found.trajectories)]
    assert min(own.mean() for own in away) > 0.15 and (away[0] * away[1]).mean() < 0.02


@pytest.mark.parametrize("site", [False, True])
@pytest.mark.slow
def test_receding_keeps_the_reserve(tmp_path, site):
    battery = BATTERY | {"dock": [1, 1] if site else 0, "endurance": 60, "charge_time": 20}
    robots = [{"start": battery["dock"], "sensing_range": 3, "battery": battery}]
    mission = (
        load_site(tmp_path, FIELD, horizon=150, robots=robots)
        if site
        else corridor(horizon=150, robots=robots)
    )
    driven = simulate(mission, make_controller("receding", mission, step=5))
    assert not battery_faults([battery], driven.trajectories)
    assert driven.cost <= 1.02 * score(mission, sweep(mission)).cost


def test_the_load_counts_the_time_spent_charging():
    points = {"positions": [12], "growth": 1, "reduction": 4}
    assert capacity(corridor(horizon=None, points=points)).load == pytest.approx(0.25 * 1.4)
    with pytest.raises(InfeasibleError, match="the load is at least 105%"):
        plan(corridor(horizon=None, points=points | {"growth": 3}))


@pytest.mark.parametrize("site", [False, True])
def test_a_point_too_far_for_a_charge_is_named(tmp_path, persmon, site):
    places = [[5, 1], [55, 1]] if site else [5, 55]
    points = {"positions": places, "names": ["door", "shed"], "growth": 0.01, "reduction": 3}
    battery = BATTERY | {"dock": [0, 1] if site else 0}
    robots = [{"start": battery["dock"], "sensing_range": 2, "battery": battery}]
    battery["endurance"] = 90
    if site:
        path = write_site(tmp_path, FIELD, points=points, robots=robots)
    else:
        path = write_mission(tmp_path, route={"length": 60}, points=points, robots=robots)
    status, _, errors = persmon("plan", path)
    assert status == 3 and "point shed and back to its dock" in errors and "door" not in errors


def test_a_plan_file_that_would_run_flat_is_refused(tmp_path):
    save_plan(plan(make_mission(horizon=400), effort=0.01), tmp_path / "plan.json")
    with pytest.raises(InputError, match="falls below its reserve after 90 s"):
        load_plan(corridor(), tmp_path / "plan.json")


def test_a_dock_beside_the_lanes_is_joined_to_them(tmp_path):
    battery = BATTERY | {"dock": [3, 0.6]}
    site = {"nodes": {"a": [0, 0], "b": [10, 0]}, "lanes": [["a", "b"]]}
    robots = [{"start": [0, 0], "sensing_range": 3, "battery": battery}]
    found = plan(mission := load_site(tmp_path, site, horizon=300, robots=robots), effort=0.03)
    assert not battery_faults([battery], found.trajectories)
    assert {(x, y) for _, x, y in found.trajectories[0].round(6).tolist() if y} == {(3, 0.6)}
    check_saved(mission, found, tmp_path)


def test_a_cycle_that_loses_charge_is_a_fault():
    lap = np.array([[0, 0], [1, 0], [11, 10], [21, 0]], float)
    assert "reserve" not in (fault := score(corridor(horizon=None), Course([lap], 21)).charge_fault)
    assert "less charge" in fault


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"level": 80}, "For 80%, write 0.8"),
        ({"level": 0.05}, "is below the reserve"),
        ({"reserve": 1}, "could never leave its dock"),
        ({"endurance": 0}, "endurance"),
        ({"dock": 50}, "dock"),
        ({"charge_time": None}, "charge_time"),
    ],
)
def test_a_battery_that_cannot_be_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        corridor(BATTERY | change)


def test_a_battery_is_read_with_units_and_survives_a_dump():
    mission = corridor({"endurance (h)": 2, "charge_time (min)": 45})
    assert mission.robots[0].battery == (7200, 2700, 0, 1, 0.1)
    assert parse_mission(dump_mission(mission)).robots == mission.robots
    assert replace(mission.robots[0], battery=None) == mission.without_batteries().robots[0]
