"""Subscriptions that cost little. Waking rclpy takes longer than handling a message."""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node, PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def best_effort(depth: int) -> QoSProfile:
    """A subscriber's QoS that matches any publisher's."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class WatchedWhile(ReentrantCallbackGroup):  # type: ignore[misc]
    """The executor neither polls this group nor wakes for it, unless the condition holds."""

    def __init__(self, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._condition = condition

    def can_execute(self, entity: Any) -> bool:
        return self._condition()


UNWATCHED = WatchedWhile(lambda: False)  # `take` reads its subscriptions


def take(subscription: Any) -> Iterator[Any]:
    """The messages that wait at a subscription."""
    with subscription.handle:
        while found := subscription.handle.take_message(subscription.msg_type, subscription.raw):
            yield found[0]


class LeanNode(Node):  # type: ignore[misc]
    """A node that wakes neither for /clock nor for QoS events that cannot matter."""

    _clock_feed: Any = None

    def create_publisher(self, *args: Any, **options: Any) -> Any:
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(*args, **{"event_callbacks": quiet, **options})

    def create_subscription(
        self, kind: Any, topic: str, hear: Any, qos: Any, **options: Any
    ) -> Any:
        may_mismatch = getattr(qos, "reliability", None) != ReliabilityPolicy.BEST_EFFORT
        events = SubscriptionEventCallbacks(use_default_callbacks=may_mismatch)
        is_clock = getattr(hear, "__name__", "") == "clock_callback"  # rclpy's own
        options["event_callbacks"] = events
        if is_clock:
            options["callback_group"] = UNWATCHED
        subscription = super().create_subscription(kind, topic, hear, qos, **options)
        self._clock_feed = subscription if is_clock else self._clock_feed
        return subscription

    def create_inbox(self, kind: Any, topic: str, qos: Any, raw: bool = False) -> Any:
        """A subscription that is read with `take`."""
        return self.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=UNWATCHED, raw=raw
        )

    @property
    def simulated(self) -> bool:
        return bool(self.get_clock().ros_time_is_active)

    def now(self) -> Any:
        if self.simulated and self._clock_feed:
            for message in take(self._clock_feed):
                self._clock_feed.callback(message)
        return self.get_clock().now()

    def seconds(self) -> float:
        return float(self.now().nanoseconds / 1e9)

    def offered_qos(self, topic: str, depth: int) -> QoSProfile | None:
        """The strongest QoS that all present publishers can serve, or None if there are none.

        Subscribe first: a Discovery Server tells a node only of the topics that it uses.
        """
        found = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
        offers, qos = [info.qos_profile for info in found], best_effort(depth)
        if all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers):
            qos.reliability = ReliabilityPolicy.RELIABLE
            if all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers):
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        return qos if offers else None


def within(prefix: str, name: str) -> str:
    """One robot's topic or service, unless the name is absolute."""
    return name if name.startswith("/") else prefix + name
