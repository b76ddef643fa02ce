"""Files that a release wrote, with what they meant then. Never edit them: add a folder."""

import pytest
import yaml
from battery_oracle import battery_faults
from missions import ROOT
from oracle import brute_force, steady_cost
from site_oracle import cost_of
from sites import two_rooms

from persmon_ros import load_mission, load_plan
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.state_file import restore_state

V1 = ROOT / "test" / "samples" / "v1"
V2 = ROOT / "test" / "samples" / "v2"


def test_a_mission_and_its_plan():
    mission = load_mission(V1 / "mission.yaml")
    plan = load_plan(mission, V1 / "plan.json")
    assert plan.cost == pytest.approx(1.25897, rel=1e-5)
    assert plan.cost == pytest.approx(brute_force(mission, plan.trajectories)[0], rel=1e-3)


def test_an_endless_mission_and_its_cycle():
    mission = load_mission(V1 / "endless.yaml")
    plan = load_plan(mission, V1 / "cycle.json")
    assert plan.cost == pytest.approx(3.52653, rel=1e-5)
    assert plan.cost == pytest.approx(
        steady_cost(mission, plan.trajectories, plan.period), rel=2e-3
    )


def test_a_site_and_its_plan():
    plan = load_plan(load_mission(V2 / "site.yaml"), V2 / "plan.json")
    said = yaml.safe_load((V2 / "site.yaml").read_text())
    assert plan.cost == pytest.approx(1.9273, rel=1e-3)
    assert plan.cost == pytest.approx(cost_of(said, two_rooms(), plan.trajectories), rel=5e-3)


def test_a_site_as_a_recording_carries_it_and_its_state_file():
    mission = load_mission(V2 / "packed.yaml")
    assert load_plan(mission, V2 / "plan.json").cost == pytest.approx(1.9273, rel=1e-3)
    restore_state(monitor := Monitor(mission), V2 / "state.json")
    assert (monitor.queues.time, monitor.queues.cost) == pytest.approx((19.2, 1.630846))


def test_a_battery_points_with_their_own_rates_and_their_plan():
    mission = load_mission(V2 / "battery.yaml")
    plan = load_plan(mission, V2 / "battery_plan.json")
    battery = {"endurance": 70, "charge_time": 20, "dock": (0, 0), "level": 0.8, "reserve": 0.1}
    assert mission.robots[0].battery._asdict() == battery
    assert mission.points.growth.tolist() == [0.2, 0.05]
    assert plan.cost == pytest.approx(1.22019, rel=1e-3)
    assert not battery_faults([battery], plan.trajectories)


def test_a_state_file():
    monitor = Monitor(load_mission(V1 / "mission.yaml"), at_start=True)
    restore_state(monitor, V1 / "state.json")
    queues = monitor.queues
    assert (queues.time, queues.cost, queues.growth[0]) == pytest.approx((29, 1.2371654861, 0.07))
    assert all(feed.tracker.anchor for feed in monitor.feeds)


@pytest.mark.parametrize(("folder", "monitors_cost"), [(V1, 1.518859), (V2, 1.114511)])
def test_a_recording(persmon, folder, monitors_cost):
    pytest.importorskip("rosbags")
    found = persmon("analyze", folder / "bag", "--no-compare", "--json")[1]
    assert (found["duration"], found["warnings"]) == (8, [])
    assert found["cost"] == pytest.approx(monitors_cost, rel=1e-4)
