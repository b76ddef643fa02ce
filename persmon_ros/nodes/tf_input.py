"""Listening to TF, in the robot's namespace and outside it."""

from contextlib import suppress
from importlib import import_module

import scipy.spatial.transform  # noqa: F401 (too slow to load in the first callback)
from rclpy.qos import DurabilityPolicy, QoSProfile

from persmon_ros.bags.decoder import MALFORMED, decoder_for
from persmon_ros.nodes.topics import LeanNode, best_effort, take
from persmon_ros.transforms import Link, Transforms

STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TfInput:
    """Fills `transforms` from `tf` and `tf_static` under `prefix`. Without tf2_msgs it is empty."""

    def __init__(self, node: LeanNode, prefix: str, shared: "TfInput | None" = None) -> None:
        self._shared = shared
        self.transforms: Transforms = Transforms(shared.transforms if shared else None)
        self.topic = node.resolve_topic_name(prefix + "tf")
        self._inboxes, self.available = {}, True
        try:
            kind = import_module("tf2_msgs.msg").TFMessage
        except ImportError:
            self.available = False
            return
        if not shared or shared.topic != self.topic:
            self._inboxes = {
                True: node.create_inbox(kind, self.topic + "_static", STATIC, raw=True),
                False: node.create_inbox(kind, self.topic, best_effort(200), raw=True),
            }

    def read(self, moving: bool = True) -> Transforms:
        """Take what has arrived: static transforms, and others if `moving`."""
        if self._shared:
            self._shared.read(moving)
        for static, inbox in self._inboxes.items():
            for data in take(inbox) if static or moving else ():
                with suppress(*MALFORMED):
                    for stamp, parent, child, placement in decoder_for(data, False).transforms(
                        data
                    ):
                        link = Link(parent, None if static else stamp, placement)
                        self.transforms.add(child, link)
        return self.transforms
