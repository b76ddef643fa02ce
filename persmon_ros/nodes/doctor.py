"""The node behind `persmon doctor`: a monitor and a pilot that listen, and publish nothing."""

import itertools
import time
from collections.abc import Mapping

from nav_msgs.msg import Odometry

from persmon_ros.bringup.node_list import NodeSpec
from persmon_ros.driving.examination import Examination, Finding
from persmon_ros.driving.observation import Links
from persmon_ros.driving.pilot import Pilot
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.nodes.base import PatrolNode, spin
from persmon_ros.nodes.battery_input import BatteryInput
from persmon_ros.nodes.cmd_vel import VelocityOutput
from persmon_ros.nodes.conversions import to_sample
from persmon_ros.nodes.nav2_watch import Nav2Watch
from persmon_ros.nodes.planner_setup import find_robot, make_nav2_client, make_pilot
from persmon_ros.nodes.pose_input import PoseInput
from persmon_ros.nodes.scan_input import ScanInput
from persmon_ros.nodes.tf_input import TfInput
from persmon_ros.nodes.topics import best_effort

LEAST = 2.0  # wall seconds of odometry, before the doctor may report that all is well


class DoctorNode(PatrolNode):
    """The node ends once all is well, or else after `seconds`."""

    def __init__(self, seconds: float, has_mission: bool, findings: list[Finding]) -> None:
        super().__init__("doctor")
        mission = self.load_mission()
        self._index, own, _ = find_robot(self, mission)
        self._has_mission, self._findings = has_mission, findings
        self._monitor = Monitor(mission, at_start=self.at_start(), wait_for_planner=True)
        self._tf = TfInput(self, own, TfInput(self, "/"))
        nav2 = make_nav2_client(self, mission, own, lambda: self._pilot.observe())
        self._pilot: Pilot = make_pilot(self, mission, self._index, self._tf.transforms, nav2)
        self._output, self._scan = VelocityOutput(self, own), ScanInput(self, own, self._tf)
        self._battery = BatteryInput(self, own, self._pilot)
        self._poses = PoseInput(self, own + self.pose_topic())
        self._nav2 = Nav2Watch(self, own)
        self._arrivals: list[float] = []
        self._deadline = time.monotonic() + seconds
        self.create_subscription(Odometry, own + self.odom_topic(), self._hear, best_effort(50))
        self.every(0.1, self._examine)

    def _hear(self, message: Odometry) -> None:
        sample = to_sample(message)
        self._monitor.odometry(self._index, sample, time.monotonic())
        if self._pilot.on_odometry(sample, self.seconds()):
            self._arrivals.append(time.monotonic())
            self._pilot.recheck(self.seconds())
            self.follow_clock(sample.stamp)

    def _examine(self) -> None:
        pilot, tracker = self._pilot, self._monitor.feeds[self._index].tracker
        self._poses.match()
        self._scan.read(pilot)
        self._battery.read(self.seconds())
        self._nav2.refresh(cmd_vel := self._output.refresh())
        pilot.on_links(Links(simulated=self.simulated, cmd_vel=cmd_vel, nav2=self._nav2.link))
        for fix in self._poses.read():
            tracker.localise(fix)
        self._monitor.read_tf(self._index, self._tf.read())
        self._monitor.update()
        pilot.on_state(self._monitor.state(), self.seconds())
        pilot.recheck(self.seconds())
        now = time.monotonic()
        recent = [*(at for at in self._arrivals[1:] if at > now - 2 * LEAST), now]
        gaps = [after - before for before, after in itertools.pairwise(recent)]
        tf = self._tf.transforms if self._tf.available else None
        found = Examination(pilot, tracker, gaps, tf, self._has_mission).findings()
        self._findings[:] = found
        well = sum(gaps) > LEAST and all(finding.status != "failed" for finding in found)
        self.done = now > self._deadline or (well and self._nav2.settled and (not tf or tf.heard))


def examine(
    parameters: Mapping[str, object], namespace: str, seconds: float, has_mission: bool
) -> list[Finding]:
    findings: list[Finding] = []
    arguments = [*NodeSpec("doctor", namespace, parameters).arguments, "--disable-stdout-logs"]
    spin(lambda: DoctorNode(seconds, has_mission, findings), [], arguments)
    return findings
