"""`planner_node`: drives one robot, and plans for the team when it leads."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from persmon_ros.driving.pilot import PATROLLING
from persmon_ros.driving.situation import Command
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.monitor.heartbeat import Heartbeat
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.nodes.base import ERROR, LATCHED, OK, WARN, PatrolNode, best_effort
from persmon_ros.nodes.cmd_vel import VelocityOutput
from persmon_ros.nodes.conversions import pack, to_sample, to_seconds, to_twist, unpack
from persmon_ros.nodes.planner_setup import find_robot, make_laser, make_pilot

PATIENCE = 3.0  # wall seconds for which the stub's clock is held for the monitor's state


class PlannerNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("planner")
        mission = self.load_mission()
        index, own, team = find_robot(self, mission)
        about = "Seconds of zero commands after a stop, before cmd_vel is left to other nodes."
        self._release_after = self.limit("release_after", about)
        self._needs_watchdog = self.flag("watchdog", False, "Only move while watchdog_node runs.")
        scan_topic = self.text("scan_topic", "", "A LaserScan to stop for obstacles by.")
        odom_topic, self._output = self.odom_topic(), VelocityOutput(self, own)
        solved = self.create_guard_condition(self._replan)
        self._laser = make_laser(self)
        laser = self._laser if scan_topic else None
        self._pilot = make_pilot(self, mission, index, laser, solved.trigger)

        self._command = Command()
        self._unanswered: Odometry | None = None  # a sample that the stub's clock waits on
        self._fresh = False  # the last sample has not been steered by yet
        self._heard = self._asked = self._moved = time.monotonic()
        self._given_up_on: float | None = None  # the stamp of a state that no other followed
        self._pilot.known.links.watchdog_runs = not self._needs_watchdog

        self._heartbeat = self.create_publisher(Float64MultiArray, own + "heartbeat", 10)
        self._lockstep = self.create_publisher(TwistStamped, own + "lockstep", 10)
        self._team_plan = None
        if len(mission.robots) > 1:
            self._team_plan = self.create_publisher(Float64MultiArray, team + "team_plan", LATCHED)
            self.create_subscription(Float64MultiArray, team + "team_plan", self._on_plan, LATCHED)
        self.create_subscription(Odometry, own + odom_topic, self._on_odometry, best_effort(5))
        self.create_subscription(Float64MultiArray, team + "mission_state", self._on_state, LATCHED)
        if scan_topic:
            self.create_subscription(LaserScan, own + scan_topic, self._on_scan, best_effort(1))
        self.create_service(Trigger, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/resume", self._on_resume)
        self.every(0.05, self._tick)
        self.every(0.5, self._inspect_graph)

    def close(self) -> None:
        self._output.stop()
        self._heartbeat.publish(pack(Heartbeat()))
        self._pilot.replanner.solver.close()

    def _on_odometry(self, message: Odometry) -> None:
        pilot, sample = self._pilot, to_sample(message)
        if pilot.on_odometry(sample, self.seconds()):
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
            self._command = pilot.command(self._now()) if self._may_move() else Command()
        self._unanswered, self._fresh = None, False
        command = self._send(self._command if self._may_move() else Command())
        if pilot.clock_waits:
            self._lockstep.publish(TwistStamped(header=message.header, twist=to_twist(command)))

    def _must_wait(self) -> bool:
        """Hold the stub's clock for the state and the plan, so that load changes nothing."""
        pilot = self._pilot
        stamp = pilot.known.state.robots[0].stamp if pilot.known.state else -math.inf
        if pilot.expects_state and stamp != self._given_up_on:
            if time.monotonic() - self._asked < PATIENCE:
                return True
            self._given_up_on = stamp
        return pilot.replanner.busy

    def _send(self, command: Command) -> Command:
        if any(command):
            self._moved = time.monotonic()
        if time.monotonic() - self._moved < self._release_after or self._pilot.status == PATROLLING:
            self._output.send(command)
        return command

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

    def _on_scan(self, message: LaserScan) -> None:
        ranges = np.array(message.ranges, float)
        angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
        stamp = to_seconds(message.header.stamp)
        self._pilot.on_scan(self._laser.free_space(stamp, angles, ranges, message.range_min))

    def _on_pause(self, _: Any, response: Any) -> Any:
        self._pilot.pause()
        self._tick()
        response.success, response.message = True, "paused"
        return response

    def _on_resume(self, _: Any, response: Any) -> Any:
        self._pilot.resume()
        self._tick()
        response.success, response.message = True, self._pilot.status
        return response

    def _tick(self) -> None:
        """Stop for whatever does not announce itself with a message."""
        pilot = self._pilot
        if pilot.replanner.busy or self._unanswered:
            self._replan()
        if not self._may_move():
            self._send(Command())
        self._beat()
        values = {
            "position": f"{pilot.known.position:.3f}",
            "time": f"{pilot.known.time:.1f}",
            "decisions": pilot.replanner.decisions,
            "dropped samples": pilot.odometry.dropped,
        }
        if pilot.faulted:
            level = WARN if pilot.known.paused or pilot.plan is None else ERROR
            self.report("motion", level, f"stopped: {pilot.status}", values)
        else:
            self.report("motion", OK, pilot.status, values)

    def _inspect_graph(self) -> None:
        if sample := self._pilot.odometry.last:
            self.follow_clock(sample.stamp)
        if self._needs_watchdog:
            listeners = self.get_subscriptions_info_by_topic(self._heartbeat.topic_name)
            runs = any("watchdog" in info.node_name for info in listeners)
            self._pilot.known.links.watchdog_runs = runs

    def _beat(self) -> None:
        self._heartbeat.publish(pack(self._pilot.heartbeat))

    def _now(self) -> float:
        """In lock-step the odometry is the clock, and may overtake /clock."""
        sample = self._pilot.odometry.last
        if sample and self._pilot.clock_waits:
            return max(sample.stamp, self.seconds() if self.simulated else 0.0)
        return self.seconds()

    def _may_move(self) -> bool:
        links = self._pilot.known.links
        links.odometry_silence, links.cmd_vel = time.monotonic() - self._heard, self._output.link
        return self._pilot.may_move(self._now())
