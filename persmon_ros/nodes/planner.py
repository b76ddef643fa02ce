"""`planner_node`: drives one robot, and plans for the team when it leads."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from persmon_ros.driving.pilot import Pilot
from persmon_ros.driving.situation import Command
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.monitor.heartbeat import Heartbeat
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.monitor.odometry import Sample
from persmon_ros.nodes.base import ERROR, OK, WARN, PatrolNode
from persmon_ros.nodes.battery_input import BatteryInput
from persmon_ros.nodes.cmd_vel import VelocityOutput
from persmon_ros.nodes.conversions import pack, to_sample, to_twist, unpack
from persmon_ros.nodes.dock_client import make_dock_client
from persmon_ros.nodes.markers import path_markers
from persmon_ros.nodes.planner_setup import find_robot, make_nav2_client, make_pilot, path_message
from persmon_ros.nodes.scan_input import ScanInput
from persmon_ros.nodes.topics import LATCHED, best_effort

TICK = 0.05  # wall seconds between checks where no odometry prompts them
PATH_PERIOD = 2.0  # wall seconds between paths, while the plan stays the same
PATIENCE = 3.0  # wall seconds for which the stub's clock is held for the monitor's state


class PlannerNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("planner")
        mission = self.load_mission()
        index, own, team = find_robot(self, mission)
        self._needs_watchdog = self.flag("watchdog", False, "Only move while watchdog_node runs.")
        self._nav2 = make_nav2_client(self, mission, own, lambda: self._pilot.known)
        odom_topic, self._output = (
            self.odom_topic(),
            None if self._nav2 else VelocityOutput(self, own),
        )
        solved = self.create_guard_condition(self._replan)
        self._dock = make_dock_client(self, own, bool(mission.robots[index].battery))
        self._pilot: Pilot = make_pilot(
            self, mission, index, solved.trigger, self._nav2, self._dock
        )
        self._scan = ScanInput(self, own, self._pilot)
        self._battery = BatteryInput(self, own, self._pilot)

        self._command = Command()
        self._unanswered: Odometry | None = None  # a sample that the stub's clock waits on
        self._fresh = False  # the last sample has not been steered by yet
        self._heard = self._asked = self._decided = self._ticked = self._beaten = time.monotonic()
        self._given_up_on: float | None = None  # the stamp of a state that no other followed

        self._heartbeat = self.create_publisher(Float64MultiArray, own + "heartbeat", 10)
        self._lockstep = self.create_publisher(TwistStamped, own + "lockstep", 10)
        self._path = self.create_publisher(Path, own + "path", LATCHED)
        self._markers = self.create_publisher(MarkerArray, team + "path_markers", 1)
        self._shown: tuple[object, float] = None, 0.0  # the plan that it shows, and since when
        self._team_plan = None
        if len(mission.robots) > 1:
            self._team_plan = self.create_publisher(Float64MultiArray, team + "team_plan", LATCHED)
            self.create_subscription(Float64MultiArray, team + "team_plan", self._on_plan, LATCHED)
        self.create_subscription(Odometry, own + odom_topic, self._on_odometry, best_effort(5))
        self.create_subscription(Float64MultiArray, team + "mission_state", self._on_state, LATCHED)
        self.create_service(Trigger, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/resume", self._on_resume)
        self.create_service(Trigger, "~/go_home", self._on_go_home)
        self._inspect_graph()

    def close(self) -> None:
        if self._output:
            self._output.stop()
        self._pilot.pause()
        clients = [client for client in (self._nav2, self._dock) if client]
        for client in clients:
            client.cancel()
        deadline = time.monotonic() + 2
        while not all(client.settled for client in clients) and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.05)
        self._heartbeat.publish(pack(Heartbeat()))
        self._pilot.replanner.solver.close()

    def _on_odometry(self, message: Odometry) -> None:
        pilot, sample = self._pilot, to_sample(message)
        if pilot.on_odometry(sample, self._now(sample)):
            self._fresh, self._asked = True, time.monotonic()
        elif not (pilot.clock_waits and sample == pilot.odometry.last):
            return  # only the stub repeats itself for a reason: to ask again
        self._heard, self._unanswered = time.monotonic(), message
        self._answer()

    def _answer(self) -> None:
        pilot, message = self._pilot, self._unanswered
        if message is None or (pilot.clock_waits and self._fresh and self._must_wait()):
            return
        if self._fresh:
            self._read_inputs()
            self._command = pilot.command(self._now())
        elif not pilot.may_move(self._now()):
            self._command = Command()
        self._unanswered, self._fresh, self._decided = None, False, time.monotonic()
        self._send(self._command)
        if pilot.clock_waits:
            self._lockstep.publish(
                TwistStamped(header=message.header, twist=to_twist(self._command))
            )

    def _must_wait(self) -> bool:
        """Hold the stub's clock for the state and the plan, so that load changes nothing."""
        pilot = self._pilot
        stamp = pilot.known.state.robots[0].stamp if pilot.known.state else -math.inf
        if pilot.expects_state and stamp != self._given_up_on:
            if time.monotonic() - self._asked < PATIENCE:
                return True
            self._given_up_on = stamp
        return pilot.replanner.busy

    def _send(self, command: Command) -> None:
        if self._output and self._pilot.handover.sends(self._pilot.known):
            self._output.send(command)

    def _on_state(self, message: Float64MultiArray) -> None:
        self._pilot.on_state(unpack(MissionState, message), self._now())
        self._replan()
        self._beat()

    def _replan(self) -> None:
        team_plan = self._pilot.replan()
        if team_plan and self._team_plan:
            self._team_plan.publish(pack(team_plan))
        self._answer()

    def _on_plan(self, message: Float64MultiArray) -> None:
        self._pilot.on_plan(unpack(TeamPlan, message))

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
        self._scan.read()
        self._battery.read(self._now())

    def work(self) -> float:
        """A timer of rclpy's would add its wake-ups to the odometry's."""
        if time.monotonic() - self._ticked >= TICK:
            self._ticked = time.monotonic()
            self._tick()
        return max(0.0, self._ticked + 1.5 * TICK - time.monotonic())

    def _tick(self) -> None:
        pilot = self._pilot
        if pilot.replanner.busy or self._unanswered:
            self._replan()
        if self._ticked - self._inspected > 0.25:
            self._inspect_graph()
        if self._ticked - self._decided > TICK:
            self._stop_if_needed()
        if self._ticked - self._beaten > 1.5 * TICK:
            self._beat()
        self._diagnose()
        if pilot.plan is not self._shown[0] or self._ticked - self._shown[1] > PATH_PERIOD:
            self._show_path()

    def _show_path(self) -> None:
        self._shown = self._pilot.plan, self._ticked
        if (places := self._pilot.ahead) is not None:
            self._path.publish(path := path_message(self, self._pilot.known, places))
            if self._markers.get_subscription_count():
                self._markers.publish(path_markers(path, self._pilot.known.index))

    def _stop_if_needed(self) -> None:
        """For whatever does not announce itself with odometry."""
        self._read_inputs()
        if not self._pilot.may_move(self._now()):
            self._command = Command()
            self._send(self._command)

    def _diagnose(self) -> None:
        pilot, known = self._pilot, self._pilot.known
        values = {
            "position": ", ".join(f"{value:.3f}" for value in np.atleast_1d(known.position)),
            "time": f"{known.time:.1f}",
            "decisions": pilot.replanner.decisions,
            "dropped samples": pilot.odometry.dropped,
            "backs up": known.robot.reverse,
            "linear response": known.motion.linear,
            "angular response": known.motion.angular,
        }
        if gauge := known.gauge:
            values["battery"] = f"{gauge.level:.1%}"
            values["endurance"] = f"{gauge.endurance:.0f} s"
            values["charge time"] = f"{gauge.charge_time:.0f} s"
        parts = [pilot.status, *map(str, pilot.warnings)]
        level = WARN if parts[1:] else OK
        if pilot.faulted:
            level = WARN if known.paused or pilot.plan is None else ERROR
        self.report("motion", level, "stopped: " * pilot.faulted + "; ".join(parts), values)

    def _inspect_graph(self) -> None:
        self._inspected, links = time.monotonic(), self._pilot.known.links
        if sample := self._pilot.odometry.last:
            self.follow_clock(sample.stamp)
        links.simulated = self.simulated
        if self._output:
            self._output.refresh()
            links.cmd_vel = self._output.link
        if self._needs_watchdog:
            listeners = self.get_subscriptions_info_by_topic(self._heartbeat.topic_name)
            links.watchdog_runs = any("watchdog" in info.node_name for info in listeners)

    def _beat(self) -> None:
        self._beaten = time.monotonic()
        self._heartbeat.publish(pack(self._pilot.heartbeat))

    def _now(self, sample: Sample | None = None) -> float:
        """In lock-step the odometry is the clock, and may overtake /clock."""
        self._pilot.known.links.odometry_silence = time.monotonic() - self._heard
        sample = sample or self._pilot.odometry.last
        if sample and self._pilot.clock_waits:
            return max(sample.stamp, self.seconds() if self.simulated else 0.0)
        return self.seconds()
