"""Listening to a localiser's pose topic."""

from geometry_msgs.msg import PoseWithCovarianceStamped

from persmon_ros.monitor.odometry import Sample
from persmon_ros.nodes.conversions import to_sample
from persmon_ros.nodes.topics import LATCHED, LeanNode, best_effort, take


class PoseInput:
    """AMCL's pose is latched, and slam_toolbox's is not, so this adapts to what is offered."""

    def __init__(self, node: LeanNode, topic: str) -> None:
        self._node, self._topic, self._latched = node, topic, False
        self._inbox = node.create_inbox(PoseWithCovarianceStamped, topic, best_effort(10))

    def read(self) -> list[Sample]:
        return [to_sample(message) for message in take(self._inbox)]

    def match(self) -> None:
        """Match the publisher's QoS. Call this now and then."""
        offered = self._node.offered_qos(self._topic, 10)
        if offered and (latched := offered.durability == LATCHED.durability) != self._latched:
            self._node.destroy_subscription(self._inbox)
            qos, self._latched = offered if latched else best_effort(10), latched
            self._inbox = self._node.create_inbox(PoseWithCovarianceStamped, self._topic, qos)
