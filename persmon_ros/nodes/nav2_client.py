"""Nav2's FollowPath action, as the nav2 driver's `PathServer`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from nav_msgs.msg import Path
from rclpy.action import ActionClient

from persmon_ros.driving.by_ground import DRIVERS
from persmon_ros.driving.following.path_server import GoalState
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import error_of
from persmon_ros.nodes.topics import within


def uses_nav2(node: PatrolNode) -> bool:
    about = "cmd_vel steers the base itself. nav2 hands the legs to Nav2's controller."
    return node.text("driver", "cmd_vel", about, DRIVERS) == "nav2"


def _action_name(node: PatrolNode, prefix: str = "") -> str:
    name = node.text("follow_path_action", "follow_path", "Nav2's FollowPath action.")
    return within(prefix, name)


def nav2_parameters(node: PatrolNode, prefix: str) -> tuple[str, dict[str, str]]:
    """The action's name, and the plugins that its goals ask for."""
    return _action_name(node, prefix), {
        key: node.text(key, "", f"Which of Nav2's {what}s to use, if it has several.")
        for key, what in (("controller_id", "controller"), ("goal_checker_id", "goal checker"))
    }


class Nav2Client:
    def __init__(self, node: PatrolNode, prefix: str, to_path: Callable[[Floats], Path]) -> None:
        try:
            self._kind = import_module("nav2_msgs.action").FollowPath
        except ImportError as error:
            raise InputError(
                f"parameter driver: nav2 needs nav2_msgs ({error}). Install Nav2, or use cmd_vel."
            ) from None
        self._to_path = to_path
        action, self._plugins = nav2_parameters(node, prefix)
        self.name = node.resolve_topic_name(action)
        self.goal, self.detail, self.feedbacks = GoalState.NONE, "", 0
        self._client = ActionClient(node, self._kind, self.name)
        self._number, self._cancelled = 0, 0  # the newest goal, and the newest cancelled goal
        self._unanswered: dict[int, Any] = {}
        self._handles: dict[int, Any] = {}  # of the goals that have not ended
        self._limit: Any = None
        with suppress(ImportError, AttributeError):
            self._limit = import_module("nav2_msgs.msg").SpeedLimit
        self._limits = self._limit and node.create_publisher(
            self._limit, prefix + "speed_limit", 10
        )
        self._share = 1.0

    @property
    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    @property
    def settled(self) -> bool:
        """Whether no goal of ours can be driving the robot."""
        return not (self._unanswered or self._handles)

    def follow(self, places: Floats, speed_share: float) -> None:
        self._limit_speed(speed_share)
        self._number, self.goal, self.feedbacks = self._number + 1, GoalState.SENT, 0
        goal = self._kind.Goal(path=self._to_path(places))
        for key, value in self._plugins.items():
            if value:
                setattr(goal, key, value)
        future = self._client.send_goal_async(goal, partial(self._on_feedback, self._number))
        self._unanswered[self._number] = future
        future.add_done_callback(partial(self._on_answer, self._number))

    def cancel(self) -> None:
        self._cancelled, self.goal = self._number, GoalState.NONE
        for handle in self._handles.values():
            handle.cancel_goal_async()
        self._limit_speed(1.0)
        for waiting in self._unanswered, self._handles:  # a server that died never ends them
            for number in sorted(waiting)[:-5]:
                del waiting[number]

    def _on_answer(self, number: int, future: Any) -> None:
        self._unanswered.pop(number, None)
        handle = future.result()
        self._note(number, GoalState.ACTIVE if handle.accepted else GoalState.REJECTED)
        if handle.accepted:
            self._handles[number] = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, number))
            if number <= self._cancelled:
                handle.cancel_goal_async()

    def _on_feedback(self, number: int, _: Any) -> None:
        self.feedbacks += number == self._number

    def _on_result(self, number: int, future: Any) -> None:
        """Nav2 also aborts a goal that a later one replaces, so only the newest result counts."""
        self._handles.pop(number, None)
        answer = future.result()
        if number == self._number:
            self.detail = error_of(answer.result)
        reached = answer.status == GoalStatus.STATUS_SUCCEEDED
        self._note(number, GoalState.SUCCEEDED if reached else GoalState.ABORTED)

    def _note(self, number: int, goal: GoalState) -> None:
        if number == self._number > self._cancelled:
            self.goal = goal

    def _limit_speed(self, share: float) -> None:
        """Send a percentage, because a limit in m/s can raise a controller's speed. 0 lifts it."""
        if self._limit and (share != self._share or share < 1):
            self._limits.publish(
                self._limit(percentage=True, speed_limit=100.0 * share if share < 1 else 0.0)
            )
            self._share = share


class GoalCanceller:
    """Cancels every goal, because the watchdog does not know which one is the dead planner's."""

    def __init__(self, node: PatrolNode) -> None:
        self._client = node.create_client(CancelGoal, f"{_action_name(node)}/_action/cancel_goal")

    def cancel(self) -> None:
        if self._client.service_is_ready():
            self._client.call_async(CancelGoal.Request())
