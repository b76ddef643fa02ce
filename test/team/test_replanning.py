import math
from dataclasses import replace

import numpy as np
import pytest
from missions import example, make_mission
from rig import Rig, SlowSolver

from persmon_ros import plan
from persmon_ros.driving.checks.mission import NoSeparation
from persmon_ros.model.plan import score
from persmon_ros.monitor.odometry import BaseTraits
from persmon_ros.planning.route.sweep import sweep


def team(horizon=300, closed=False, starts=(2, 15, 28)):
    return make_mission(
        route={"length": 30, "closed": closed},
        horizon=horizon,
        points={"count": 31, "growth": 0.05, "reduction": 3},
        robots=[{"sensing_range": 2, "start": start} for start in starts],
        separation=1.5,
    )


@pytest.mark.slow
def test_against_a_clock_that_does_not_wait_plans_improve_under_way():
    mission, solver = example("hotspots"), SlowSolver(pace=10)
    rig = Rig(mission, solver=solver, lockstep=False)
    rig.run_until(lambda: rig.monitor.began is not None, within=1.5)
    first = rig.pilot.plan
    rig.run()
    assert [job.effort for job in solver.jobs] == list(rig.controller.efforts)
    assert all(job.lead > 0 for job in solver.jobs[1:]) and rig.pilot.plan.issued > 10
    assert rig.cost < min(score(mission, first.course).cost, 1.05 * 50.7915)


def test_new_growth_rates_bring_a_new_plan():
    rig = Rig(make_mission(horizon=200)).run(25)
    rig.monitor.set_growth(np.array([math.nan] * 20 + [2.5]))
    assert np.median(rig.run(60).positions(rig.now - 40)) > 18


@pytest.mark.parametrize("controller", ["plan", "myopic"])
def test_only_a_change_of_growth_that_matters_brings_a_new_plan(controller):
    def decisions(factor):
        rig = Rig(make_mission(horizon=200), controller).run(2)
        for _ in range(10):
            rig.monitor.set_growth(rig.monitor.queues.growth * factor)
            rig.run(0.6)
        return rig.leader.decisions

    assert decisions(1 + 1e-6) == decisions(1) < decisions(1.1)
    if controller == "plan":  # a slow drift adds up, although myopic would have decided by then
        assert decisions(1) < decisions(1.01) < decisions(1.1)


def test_an_event_that_the_plan_foresees_brings_no_new_plan():
    rig = Rig(make_mission(events=[{"time": 3, "point": 3, "growth": 1.5}])).run(10)
    assert rig.monitor.queues.growth[3] == 1.5 and rig.leader.decisions == 1


def test_a_plan_file_is_followed_as_it_is_unless_it_may_be_replanned():
    mission = make_mission(horizon=100)
    given, rigs = plan(mission, effort=0.02).course, []
    for controller in None, "plan":
        rigs.append(rig := Rig(mission, controller, given=given).run(10))
        assert rig.leader.decisions == 0
        rig.pilot.pause()
        rig.run(15).pilot.resume()
        rig.run()
    assert [rig.leader.decisions > 0 for rig in rigs] == [False, True]
    assert rigs[1].cost < rigs[0].cost


@pytest.mark.slow
def test_a_restarted_planner_carries_on_from_the_monitors_state():
    mission = example("hotspots")
    whole, rig = Rig(mission).run(), Rig(mission).run(130)
    rig.start_planner(0)
    assert rig.run().cost == pytest.approx(whole.cost, rel=0.05)


@pytest.mark.parametrize("controller", ["plan", "receding"])
@pytest.mark.parametrize(("silent", "closed"), [(0, False), (1, False), (1, True)])
@pytest.mark.slow
def test_the_others_cover_for_a_silent_robot_and_take_it_back(
    monkeypatch, controller, silent, closed
):
    monkeypatch.setattr("persmon_ros.planning.route.receding.WORK", 6e4)
    rig = Rig(team(horizon=None, closed=closed), controller).run(30)
    rig.unplugged = {silent}
    rig.run(5)
    stuck, since = rig.world.bodies[silent].position, rig.now
    places = rig.run(70).positions(since)
    assert np.ptp(places[:, silent]) == 0
    away = abs(rig.mission.points.positions - stuck % 30)
    reachable = np.minimum(away, 30 - away if closed else away) > 2.5
    reachable &= (rig.mission.points.positions > stuck) | (silent > 0)
    assert (rig.monitor.queues.ledger["unseen"][reachable] < 60).all()
    assert "silent" in rig.monitor.problems()[0]
    rig.unplugged = set()
    assert np.ptp(rig.run(40).positions(rig.now - 35)[:, silent]) > 2
    assert np.diff(rig.positions(), axis=1).min() >= 1.5 - 1e-6


def test_a_plan_file_never_drives_a_robot_into_a_paused_mate():
    mission = team(starts=(2, 15))
    path = np.array([[0.0, 0], [14, 14], [28, 0], [300, 0]])
    course = replace(sweep(mission), paths=[path + [0, 2], path + [0, 15]])  # noqa: RUF005
    rig = Rig(mission, None, given=course).run(1)
    rig.world.mission = replace(mission, separation=0)  # so that only the pilots prevent it
    rig.pilots[1].pause()
    gaps = np.diff(rig.run(40).positions(), axis=1)
    assert 1.5 - 1e-6 <= gaps.min() < 1.7 and rig.body.position < 3


def test_a_real_team_without_separation_is_refused_unless_allowed():
    for allowed in False, True:
        rig = Rig(example("two_robots"), "sweep", drive="differential", allow_no_separation=allowed)
        rig.tamper = lambda _, sample: sample._replace(base=BaseTraits())
        assert (rig.run(4).positions().max() > 0) == allowed
        assert bool(rig.status_is(NoSeparation)) != allowed
