"""Listening to a laser scan, and to TF for its mounting."""

from sensor_msgs.msg import LaserScan

from persmon_ros.driving.pilot import Pilot
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import to_scan
from persmon_ros.nodes.tf_input import TfInput
from persmon_ros.nodes.topics import best_effort, take, within


def scan_topic(node: PatrolNode) -> str:
    return node.text("scan_topic", "", "A LaserScan to stop for obstacles by.")


class ScanInput:
    """Passes scans to the pilot. Without `scan_topic` it does nothing."""

    def __init__(self, node: PatrolNode, prefix: str, pilot: Pilot) -> None:
        self._pilot, self._inbox, self._base_frame = pilot, None, node.base_frame()
        if topic := scan_topic(node):
            self._inbox = node.create_inbox(LaserScan, within(prefix, topic), best_effort(2))
            self._tf = TfInput(node, prefix, TfInput(node, "/"))
            pilot.known.tf = self._tf.transforms

    def read(self) -> None:
        for message in take(self._inbox) if self._inbox else ():
            scan, tf = to_scan(message), self._tf.transforms
            # /tf is busy, and needed only until the scanner is found to be fixed to the base.
            mount = tf.lookup(self._base_frame, scan.frame)
            self._tf.read(moving=not mount or bool(mount.stamps))
            self._pilot.on_scan(scan)
