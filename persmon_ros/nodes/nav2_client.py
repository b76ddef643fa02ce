"""Nav2's FollowPath and ComputePathToPose actions, as the nav2 driver's `PathServer`."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Path
from rclpy.action import ActionClient

from persmon_ros.driving.by_ground import DRIVERS
from persmon_ros.driving.following.path_server import GoalState
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats, Pose
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import error_of, to_header, to_path
from persmon_ros.nodes.nav2_watch import follow_path_action, own_goal_id
from persmon_ros.nodes.topics import WatchedWhile, take

_OWN_LIMIT = "persmon"  # the frame_id of our speed limits, which Nav2 does not read
_LIMIT_PERIOD = 0.5  # wall seconds


def uses_nav2(node: PatrolNode) -> bool:
    about = "cmd_vel steers the base itself. nav2 hands the legs to Nav2's controller."
    return node.text("driver", "cmd_vel", about, DRIVERS) == "nav2"


def nav2_parameters(node: PatrolNode, prefix: str) -> tuple[str, dict[str, str]]:
    """The action's name, and the plugins that its goals ask for."""
    plugins = {}
    for what in "controller", "goal checker", "progress checker":
        key = f"{what.replace(' ', '_')}_id"
        plugins[key] = node.text(key, "", f"Which of Nav2's {what}s to use, if it has several.")
    return follow_path_action(node, prefix), {key: name for key, name in plugins.items() if name}


class SpeedLimiter:
    """Nav2's `speed_limit` topic. Without nav2_msgs, it does nothing."""

    def __init__(self, node: PatrolNode, prefix: str = "", listens: bool = False) -> None:
        """A limiter that `listens` can lift a limit that another of our nodes has set."""
        self._kind: Any = None
        with suppress(ImportError, AttributeError):
            self._kind = import_module("nav2_msgs.msg").SpeedLimit
        topic, self._share, self._sent = prefix + "speed_limit", 1.0, 0.0
        self._publisher = self._kind and node.create_publisher(self._kind, topic, 10)
        self._inbox = listens and self._kind and node.create_inbox(self._kind, topic, 1)

    def set(self, share: float) -> None:
        """Send a percentage, because a limit in m/s can raise a controller's speed. 0 lifts it."""
        if self._kind and min(share, self._share) < 1:
            limit = self._kind(percentage=True, speed_limit=100.0 * share if share < 1 else 0.0)
            limit.header.frame_id = _OWN_LIMIT
            self._publisher.publish(limit)
            self._share, self._sent = share, time.monotonic()

    def refresh(self, at_once: bool) -> None:
        """Repeat the limit, because Humble's MPPI forgets it when it starts after a rest."""
        if at_once or time.monotonic() - self._sent > _LIMIT_PERIOD:
            self.set(self._share)

    def lift(self) -> None:
        """Lift the limit in force, unless it comes from someone else, such as a speed filter."""
        for limit in take(self._inbox) if self._inbox else ():
            is_ours = limit.header.frame_id == _OWN_LIMIT and limit.speed_limit
            self._share = limit.speed_limit / 100 if is_ours else 1.0
        self.set(1.0)


class Nav2Client:
    def __init__(
        self, node: PatrolNode, prefix: str, frame: Callable[[], tuple[str, Pose]]
    ) -> None:
        """`frame` returns the frame of paths, and the ground's pose in that frame."""
        try:
            self._actions = import_module("nav2_msgs.action")
        except ImportError as error:
            raise InputError(
                f"parameter driver: nav2 needs nav2_msgs ({error}). Install Nav2, or use cmd_vel."
            ) from None
        action, self._plugins = nav2_parameters(node, prefix)
        for key in self._plugins:
            if not hasattr(self._actions.FollowPath.Goal, key):
                raise InputError(f"parameter {key}: this release of Nav2 has no such choice.")
        self.name, self._frame = node.resolve_topic_name(action), frame
        self.goal, self.detail, self.feedbacks = GoalState.NONE, "", 0
        self.error_code: int | None = None
        self.search, self.found = GoalState.NONE, np.empty((0, 2))
        self._client = ActionClient(node, self._actions.FollowPath, self.name)
        self._planner = ActionClient(
            node,
            self._actions.ComputePathToPose,
            prefix + "compute_path_to_pose",
            callback_group=WatchedWhile(lambda: self.search is GoalState.SENT),
        )
        self._number, self._cancelled = 0, 0  # the newest goal, and the newest cancelled goal
        self._searches = 0
        self._unanswered: dict[int, Any] = {}
        self._handles: dict[int, Any] = {}  # of the goals that have not ended
        self._limiter = SpeedLimiter(node, prefix)

    @property
    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    @property
    def settled(self) -> bool:
        """Whether no goal of ours can be driving the robot."""
        return not (self._unanswered or self._handles)

    def follow(self, places: Floats, speed_share: float) -> None:
        self._limiter.set(speed_share)
        self._number, self.goal, self.feedbacks = self._number + 1, GoalState.SENT, 0
        goal = self._actions.FollowPath.Goal(path=self._to_path(places), **self._plugins)
        on_feedback = partial(self._on_feedback, self._number)
        future = self._client.send_goal_async(goal, on_feedback, own_goal_id())
        self._unanswered[self._number] = future
        future.add_done_callback(partial(self._on_answer, self._number))

    def find_path(self, end: Floats) -> None:
        self._searches, self.search = self._searches + 1, GoalState.REJECTED
        if self._planner.server_is_ready():
            goal = self._actions.ComputePathToPose.Goal(goal=self._to_path(end[None]).poses[0])
            self.search, future = GoalState.SENT, self._planner.send_goal_async(goal)
            future.add_done_callback(partial(self._on_search_answer, self._searches))

    def cancel(self) -> None:
        self._cancelled, self.goal = self._number, GoalState.NONE
        for handle in self._handles.values():
            handle.cancel_goal_async()
        self._limiter.lift()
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
        if number == self._number:
            self.feedbacks += 1
            self._limiter.refresh(at_once=self.feedbacks == 1)

    def _on_result(self, number: int, future: Any) -> None:
        """Nav2 also aborts a goal that a later one replaces, so only the newest result counts."""
        self._handles.pop(number, None)
        answer = future.result()
        if number == self._number:
            self.detail = error_of(answer.result)
            self.error_code = getattr(answer.result, "error_code", None)
        reached = answer.status == GoalStatus.STATUS_SUCCEEDED
        self._note(number, GoalState.SUCCEEDED if reached else GoalState.ABORTED)

    def _note(self, number: int, goal: GoalState) -> None:
        if number == self._number > self._cancelled:
            self.goal = goal

    def _to_path(self, places: Floats) -> Path:
        """Stamps of zero make the goal checker use the newest transform, as the controller does."""
        frame, origin = self._frame()
        return to_path(places, to_header(0.0, frame), origin)

    def _on_search_answer(self, number: int, future: Any) -> None:
        if (handle := future.result()).accepted:
            handle.get_result_async().add_done_callback(partial(self._on_search_result, number))
        elif number == self._searches:
            self.search = GoalState.REJECTED

    def _on_search_result(self, number: int, future: Any) -> None:
        if number != self._searches:
            return
        path, (frame, origin) = future.result().result.path, self._frame()
        if path.poses and path.header.frame_id == frame:
            places = np.array([(p.pose.position.x, p.pose.position.y) for p in path.poses])
            self.search, self.found = GoalState.SUCCEEDED, origin.inverse().transform_points(places)
        else:
            self.search = GoalState.ABORTED
