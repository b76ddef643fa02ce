"""`planner_node`: drives one robot, and plans for the team when it leads."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from persmon_ros.driving.command import Command
from persmon_ros.driving.observation import Links
from persmon_ros.driving.pilot import Pilot
from persmon_ros.monitor.odometry import Sample
from persmon_ros.nodes.base import ERROR, OK, WARN, PatrolNode
from persmon_ros.nodes.battery_input import BatteryInput
from persmon_ros.nodes.cmd_vel import Brake, VelocityOutput
from persmon_ros.nodes.conversions import to_sample, to_twist
from persmon_ros.nodes.dock_client import make_dock_client
from persmon_ros.nodes.joystick_input import JoystickInput
from persmon_ros.nodes.markers import path_markers
from persmon_ros.nodes.nav2_watch import Nav2Watch
from persmon_ros.nodes.planner_setup import (
    find_robot,
    make_leader,
    make_nav2_client,
    make_pilot,
    path_message,
)
from persmon_ros.nodes.scan_input import ScanInput
from persmon_ros.nodes.team_topic import TeamTopic, pack
from persmon_ros.nodes.topics import LATCHED, best_effort
from persmon_ros.team.messages import Heartbeat, MissionState, TeamPlan

TICK = 0.05  # wall seconds between decisions while no odometry arrives
PATH_PERIOD = 2.0  # wall seconds between paths, while the plan stays the same
PATIENCE = 3.0  # wall seconds for which the stub's clock is held for the monitor's state


class PlannerNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("planner")
        mission = self.load_mission()
        index, own, team = find_robot(self, mission)
        self._needs_watchdog = self.flag("watchdog", False, "Only move while watchdog_node runs.")
        self._nav2 = make_nav2_client(self, mission, own, lambda: self._pilot.observe())
        self._output = None if self._nav2 else VelocityOutput(self, own)
        self._brake, self._joystick = Brake(self, own, not self._nav2), JoystickInput(self, own)
        self._dock = make_dock_client(self, own, mission.robots[index])
        self._scan, self._nav2_watch = ScanInput(self, own), Nav2Watch(self, own)
        self._pilot: Pilot = make_pilot(self, mission, index, self._scan.tf, self._nav2, self._dock)
        self._battery = BatteryInput(self, own, self._pilot)
        solved = self.create_guard_condition(self._replan)
        self._leader = make_leader(self, self._pilot.observe(), solved.trigger)

        self._command, self._links = Command(), Links()
        self._unanswered: Odometry | None = None  # a sample that the stub's clock waits on
        self._fresh = False  # no command has been computed for the last sample yet
        self._heard = self._asked = self._decided = self._ticked = self._beaten = time.monotonic()
        self._given_up_on: float | None = None  # the stamp of a state that no other followed
        self._shown: tuple[object, float] = (
            None,
            0.0,
        )  # the plan whose path is shown, and since when

        self._heartbeat = self.create_publisher(String, own + "heartbeat", 10)
        self._lockstep = self.create_publisher(TwistStamped, own + "lockstep", 10)
        self._path = self.create_publisher(Path, own + "path", LATCHED)
        self._markers = self.create_publisher(MarkerArray, team + "path_markers", 1)
        self._states = TeamTopic(self, MissionState, team + "mission_state")
        self._plans, self._team_plan = TeamTopic(self, TeamPlan, team + "team_plan"), None
        if len(mission.robots) > 1:
            self._team_plan = self.create_publisher(String, self._plans.name, LATCHED)
            if self._leader.controller:  # otherwise each robot keeps to its own plan file
                self.create_subscription(String, self._plans.name, self._on_plan, LATCHED)
        self.create_subscription(
            Odometry, own + self.odom_topic(), self._on_odometry, best_effort(5)
        )
        self.create_subscription(String, self._states.name, self._on_state, LATCHED)
        self.create_service(Trigger, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/resume", self._on_resume)
        self.create_service(Trigger, "~/go_home", self._on_go_home)
        self._inspect_graph()

    def close(self) -> None:
        if self._output and not self._pilot.yields:
            self._output.stop()
        self._pilot.pause()
        clients = [client for client in (self._nav2, self._dock) if client]
        for client in clients:
            client.cancel()
        deadline = time.monotonic() + 2
        while not all(client.settled for client in clients) and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.05)
        self._heartbeat.publish(pack(Heartbeat()))
        self._leader.solver.close()

    def _on_odometry(self, message: Odometry) -> None:
        pilot, sample = self._pilot, to_sample(message)
        if pilot.on_odometry(sample, self._now(sample)):
            self._fresh, self._asked = True, time.monotonic()
        elif not (pilot.clock_waits and sample == pilot.observer.samples.last):
            return  # but the stub repeats a sample to ask for its command again
        self._heard, self._unanswered = time.monotonic(), message
        self._answer()

    def _answer(self) -> None:
        pilot, message = self._pilot, self._unanswered
        if message is None or (pilot.clock_waits and self._fresh and self._must_wait()):
            return
        if self._fresh:
            self._read_inputs()
            self._command = pilot.command(self._now())
        elif not pilot.recheck(self._now()):
            self._command = Command()
        self._unanswered, self._fresh, self._decided = None, False, time.monotonic()
        self._send(self._command)
        if pilot.clock_waits:
            self._lockstep.publish(
                TwistStamped(header=message.header, twist=to_twist(self._command))
            )

    def _must_wait(self) -> bool:
        """Hold the stub's clock for the state and the plan, so that load changes no result."""
        observer = self._pilot.observer
        stamp = observer.state.robots[0].stamp if observer.state else -math.inf
        if observer.expects_state and stamp != self._given_up_on:
            if time.monotonic() - self._asked < PATIENCE:
                return True
            self._given_up_on = stamp
        return self._leader.busy

    def _send(self, command: Command) -> None:
        if self._output and self._pilot.should_publish():
            self._output.send(command, self._pilot.observer.samples.last)
        if self._pilot.should_brake():
            self._brake.apply()

    def _on_state(self, message: String) -> None:
        if state := self._states.unpack(message):
            self._pilot.on_state(state, self._now())
            self._replan()
            self._beat()

    def _replan(self) -> None:
        pilot, obs = self._pilot, self._pilot.observe()
        if plan := self._leader.update(obs.state, obs.time, obs.plan, pilot.clock_waits):
            pilot.on_plan(plan, is_own=True)
            if self._team_plan:
                self._team_plan.publish(pack(plan))
        self._answer()

    def _on_plan(self, message: String) -> None:
        if plan := self._plans.unpack(message):
            self._pilot.on_plan(plan)

    def _on_pause(self, _: Any, response: Any) -> Any:
        self._pilot.pause()
        self._stop_if_needed()
        response.success, response.message = True, "paused"
        return response

    def _on_resume(self, _: Any, response: Any) -> Any:
        self._pilot.resume()
        self._stop_if_needed()
        response.success, response.message = True, self._pilot.status
        return response

    def _on_go_home(self, _: Any, response: Any) -> Any:
        response.success = self._pilot.go_home()
        self._stop_if_needed()
        response.message = self._pilot.status
        return response

    def _read_inputs(self) -> None:
        self._nav2_watch.read()
        self._scan.read(self._pilot)
        self._battery.read(self._now())

    def work(self) -> float:
        """Tick from here, because an rclpy timer would add its own wake-ups to the odometry's."""
        if time.monotonic() - self._ticked >= TICK:
            self._ticked = time.monotonic()
            self._tick()
        return max(0.0, self._ticked + 1.5 * TICK - time.monotonic())

    def _tick(self) -> None:
        pilot = self._pilot
        if self._leader.busy or self._unanswered:
            self._replan()
        if self._ticked - self._inspected > 0.25:
            self._inspect_graph()
        self._links = self._links._replace(joystick_idle=self._joystick.idle_time())
        if self._ticked - self._decided > TICK:
            self._stop_if_needed()
        if self._ticked - self._beaten > 1.5 * TICK:
            self._beat()
        self._diagnose()
        if pilot.plan is not self._shown[0] or self._ticked - self._shown[1] > PATH_PERIOD:
            self._show_path()

    def _show_path(self) -> None:
        self._shown = self._pilot.plan, self._ticked
        if (places := self._pilot.path_ahead) is not None:
            obs = self._pilot.observe()
            self._path.publish(path := path_message(self, obs, places))
            if self._markers.get_subscription_count():
                self._markers.publish(path_markers(path, obs.robot_index))

    def _stop_if_needed(self) -> None:
        """Decide again, for the changes that do not come with an odometry sample."""
        self._read_inputs()
        if not self._pilot.recheck(self._now()):
            self._command = Command()
            self._send(self._command)

    def _diagnose(self) -> None:
        pilot, obs, warnings = self._pilot, self._pilot.observe(), self._pilot.warnings
        values = {
            "activity": type(pilot.activity).__name__,
            "reasons": ", ".join(type(reason).__name__ for reason in [*pilot.reasons, *warnings]),
            "position": ", ".join(f"{value:.3f}" for value in np.atleast_1d(obs.position)),
            "time": f"{obs.time:.1f}",
            "decisions": self._leader.decisions,
            "dropped samples": pilot.observer.samples.dropped,
            "backs up": obs.robot.reverse,
            "linear response": obs.motion.linear,
            "angular response": obs.motion.angular,
        }
        if battery := obs.battery:
            values["battery"] = f"{battery.level:.1%}"
            values["endurance"] = f"{battery.endurance:.0f} s"
            values["charge time"] = f"{battery.charge_time:.0f} s"
        level, text = WARN if warnings else OK, "; ".join([pilot.status, *map(str, warnings)])
        if pilot.faulted:
            level, text = (
                WARN if obs.mode.halts or pilot.yields or not obs.plan else ERROR,
                f"stopped: {text}",
            )
        self.report("motion", level, text, values)

    def _inspect_graph(self) -> None:
        self._inspected, obs, watchdog_runs = time.monotonic(), self._pilot.observe(), True
        if obs.odometry:
            self.follow_clock(obs.odometry.stamp)
        if obs.state_age > 1:
            self._states.check_publishers()
        cmd_vel = self._output.refresh() if self._output else None
        self._nav2_watch.refresh(cmd_vel)
        if self._needs_watchdog:
            listeners = self.get_subscriptions_info_by_topic(self._heartbeat.topic_name)
            watchdog_runs = any("watchdog" in info.node_name for info in listeners)
        self._links = Links(0.0, self.simulated, watchdog_runs, cmd_vel)

    def _beat(self) -> None:
        self._beaten = time.monotonic()
        self._heartbeat.publish(pack(self._pilot.heartbeat()))

    def _now(self, sample: Sample | None = None) -> float:
        """The pilot's time. In lock-step the odometry is the clock, and may overtake /clock."""
        silence, nav2 = time.monotonic() - self._heard, self._nav2_watch.link
        self._pilot.on_links(self._links._replace(odometry_silence=silence, nav2=nav2))
        sample = sample or self._pilot.observer.samples.last
        if sample and self._pilot.clock_waits:
            return max(sample.stamp, self.seconds() if self.simulated else 0.0)
        return self.seconds()
