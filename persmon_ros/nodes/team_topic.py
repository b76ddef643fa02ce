"""The topics on which our nodes talk among themselves, as JSON in a `std_msgs/String`."""

from typing import Generic

from std_msgs.msg import String

from persmon_ros.nodes.base import ERROR, PatrolNode
from persmon_ros.team.codec import Message, MessageError, VersionError, decode, encode

_CURE = "Run the same release of persmon_ros on all machines"


def pack(message: object) -> String:
    return String(data=encode(message))


class TeamTopic(Generic[Message]):
    """Reads the messages of one topic, and reports those that cannot be read."""

    def __init__(self, node: PatrolNode, kind: type[Message], name: str) -> None:
        self._node, self._kind, self.name = node, kind, node.resolve_topic_name(name)

    def unpack(self, message: String) -> Message | None:
        try:
            return decode(self._kind, message.data)
        except MessageError as error:
            self._complain(f"{error}. {_CURE}" if isinstance(error, VersionError) else str(error))
            return None

    def check_publishers(self) -> None:
        """The first releases sent another type of message, which ROS never delivers to us."""
        publishers = self._node.get_publishers_info_by_topic(self.name)
        if any(info.topic_type != "std_msgs/msg/String" for info in publishers):
            self._complain(f"it comes from an older release. {_CURE}")

    def _complain(self, problem: str) -> None:
        self._node.report("messages", ERROR, f"cannot read {self.name}: {problem}", {})
