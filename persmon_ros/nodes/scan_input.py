"""Listening to a laser scan, and to TF for its mounting."""

from sensor_msgs.msg import LaserScan

from persmon_ros.driving.pilot import Pilot
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import to_scan
from persmon_ros.nodes.tf_input import TfInput
from persmon_ros.nodes.topics import best_effort, take, within
from persmon_ros.transforms import Transforms


def scan_topic(node: PatrolNode) -> str:
    return node.text("scan_topic", "", "A LaserScan to stop for obstacles by.")


class ScanInput:
    """Passes scans to the pilot, and keeps `tf` up to date. Without `scan_topic` it is idle."""

    def __init__(self, node: PatrolNode, prefix: str, tf: TfInput | None = None) -> None:
        self._inbox, self._base_frame, self._tf = None, node.base_frame(), tf
        if topic := scan_topic(node):
            self._inbox = node.create_inbox(LaserScan, within(prefix, topic), best_effort(2))
            self._tf = tf or TfInput(node, prefix, TfInput(node, "/"))
        self.tf = self._tf.transforms if self._tf else Transforms()

    def read(self, pilot: Pilot) -> None:
        for message in take(self._inbox) if self._inbox else ():
            assert self._tf
            # /tf is busy, and is needed only until the scanner turns out to be fixed to the base.
            scan = to_scan(message)
            mount = self.tf.lookup(self._base_frame, scan.frame)
            self._tf.read(moving=not mount or bool(mount.stamps))
            pilot.on_scan(scan)
