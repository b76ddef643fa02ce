"""An activity that the pilot has never heard of gets checks, docking and a status for free."""

import pytest
from battery_rig import WHEELS, away, start
from mock_dock import MockDock

from persmon_ros.driving import pilot
from persmon_ros.driving.activities import by_priority
from persmon_ros.driving.activities.activity import Activity, Drive, Hold
from persmon_ros.driving.checks.pause import Paused
from persmon_ros.driving.command import Command
from persmon_ros.driving.reason import Status


class Fetching(Status):
    pass


class Fetch(Activity):
    """Drives to a place once, and stands there for 5 s."""

    def __init__(self, place):
        self._place, self._arrived = place, None

    def step(self, obs):
        if not obs.team.started:
            return None
        if self._arrived is None and not (obs.trip and obs.trip.ended):
            return Drive(Fetching("on its way"), destination=self._place)
        self._arrived = self._arrived or obs.clock
        return Hold(Fetching("there")) if obs.clock < self._arrived + 5 else None


@pytest.mark.parametrize(("ground", "place"), [("route", 9.0), ("site", (0.0, 4.0))])
def test_a_new_activity_needs_only_a_place_in_the_list(tmp_path, monkeypatch, ground, place):
    *urgent, finish, patrol = by_priority()
    monkeypatch.setattr(pilot, "by_priority", lambda: [*urgent, Fetch(place), finish, patrol])
    dock = MockDock()
    dock.rig = rig = start(ground, tmp_path, "sweep", base=WHEELS, dock_skills=[dock])
    rig.devices.append(dock)
    dock.docked, rig.tamper_battery = True, lambda n, read: read._replace(plugged=dock.docked)

    rig.run_until(lambda: away(rig) > 1)
    assert dock.calls == ["undock"] and not dock.disturbed and rig.status_is(Fetching)
    assert not rig.pilot.heartbeat().available
    rig.pilot.pause()
    assert rig.run(1).commands == [Command()] and rig.status_is(Paused)
    rig.pilot.resume()
    rig.run_until(lambda: rig.all_is_well)
    assert rig.mission.ground.distance(rig.body.position, place) < 0.4
    rig.run_until(lambda: rig.mission.ground.distance(rig.body.position, place) > 3)
