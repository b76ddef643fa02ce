"""Watching Nav2's goals and its servers' states, which needs none of Nav2's own messages."""

import time
import uuid
from functools import partial
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from lifecycle_msgs.msg import State, TransitionEvent
from lifecycle_msgs.srv import GetState
from unique_identifier_msgs.msg import UUID

from persmon_ros.driving.checks.nav2 import COMMAND_CHAIN, DOCKING, FOLLOWING, OPERATING, STAGING
from persmon_ros.driving.observation import CmdVelLink, Nav2Goal, Nav2Link
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.topics import LATCHED, take, within

MARK = b"pmon"  # begins the id of each of our goals, so that any node can tell them from others
SERVERS = (*COMMAND_CHAIN, "planner_server")
_UNDER_WAY = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING
_ASK_PERIOD = 1.0  # wall seconds between questions to a server that is not known to be active


def own_goal_id() -> UUID:
    return UUID(uuid=list(MARK + uuid.uuid4().bytes[len(MARK) :]))


def follow_path_action(node: PatrolNode, prefix: str = "") -> str:
    name = node.text("follow_path_action", FOLLOWING, "Nav2's FollowPath action.")
    return within(prefix, name)


class GoalWatch:
    """The goals under way on each action that moves the robot, from the actions' status topics."""

    def __init__(self, node: PatrolNode, prefix: str = "") -> None:
        self._node = node
        self.names = {action: prefix + action for action in (STAGING, *OPERATING, *DOCKING)}
        self.names[FOLLOWING] = follow_path_action(node, prefix)
        self._inboxes = {
            action: node.create_inbox(GoalStatusArray, f"{name}/_action/status", LATCHED)
            for action, name in self.names.items()
        }
        self._goals: dict[str, list[Nav2Goal]] = {}

    def read(self) -> None:
        for action, inbox in self._inboxes.items():
            for message in take(inbox):
                self._goals[action] = [
                    Nav2Goal(action, bytes(row.goal_info.goal_id.uuid))
                    for row in message.status_list
                    if row.status in _UNDER_WAY
                ]

    def drop_orphans(self) -> None:
        """Forget the goals of a server that is gone, because it will never end them."""
        for action, goals in self._goals.items():
            if goals and not self._node.count_publishers(self._inboxes[action].topic_name):
                goals.clear()

    def goals(self, own: bool) -> tuple[Nav2Goal, ...]:
        found = (goal for goals in self._goals.values() for goal in goals)
        return tuple(goal for goal in found if goal.id.startswith(MARK) == own)


class GoalCanceller:
    """Cancels the goals that a planner has left behind, and no others."""

    def __init__(self, node: PatrolNode, watch: GoalWatch) -> None:
        self._watch = watch
        self._clients = {
            action: node.create_client(CancelGoal, f"{watch.names[action]}/_action/cancel_goal")
            for action in (FOLLOWING, *DOCKING)
        }

    def cancel(self) -> None:
        for goal in self._watch.goals(own=True):
            if (client := self._clients.get(goal.action)) and client.service_is_ready():
                about = GoalInfo(goal_id=UUID(uuid=list(goal.id)))
                client.call_async(CancelGoal.Request(goal_info=about))


class _Server:
    """A lifecycle node's state. It announces each change, so it is asked only while in doubt."""

    def __init__(self, node: PatrolNode, name: str) -> None:
        self._node, self._name = node, name
        self._events = node.create_inbox(TransitionEvent, f"{name}/transition_event", 10)
        self._client: Any = None
        self._asked, self._changes = 0.0, 0
        self.present = False
        self.active: bool | None = None  # None while it is not known

    def read(self) -> None:
        for event in take(self._events):
            self.active = event.goal_state.id == State.PRIMARY_STATE_ACTIVE
            self._changes += 1

    def refresh(self) -> None:
        self.present = bool(self._node.count_publishers(self._events.topic_name))
        if not self.present:
            self.active = None
        if self.present and not self.active:
            self._ask()
        elif self._client:
            self._node.destroy_client(self._client)
            self._client = None

    def _ask(self) -> None:
        self._client = self._client or self._node.create_client(GetState, f"{self._name}/get_state")
        if self._client.service_is_ready() and time.monotonic() - self._asked > _ASK_PERIOD:
            self._asked, future = time.monotonic(), self._client.call_async(GetState.Request())
            future.add_done_callback(partial(self._on_state, self._changes))

    def _on_state(self, changes: int, future: Any) -> None:
        if changes == self._changes:  # otherwise an event may be newer than this answer
            self.active = future.result().current_state.id == State.PRIMARY_STATE_ACTIVE


class Nav2Watch:
    """Keeps `link` up to date. Call `read` before each decision, and `refresh` now and then."""

    def __init__(self, node: PatrolNode, prefix: str) -> None:
        self._node, self._goals, self.link = node, GoalWatch(node, prefix), Nav2Link()
        self._servers = {name: _Server(node, prefix + name) for name in SERVERS}

    @property
    def settled(self) -> bool:
        """Whether every server that is present has told its state."""
        return not any(s.present and s.active is None for s in self._servers.values())

    def read(self) -> None:
        self._goals.read()
        for server in self._servers.values():
            server.read()
        inactive = tuple(name for name, server in self._servers.items() if server.active is False)
        self.link = Nav2Link(self._goals.goals(own=False), inactive, self.link.receiver)

    def refresh(self, cmd_vel: CmdVelLink | None) -> None:
        self._goals.drop_orphans()
        for server in self._servers.values():
            server.refresh()
        self.read()
        receiver = ""
        if self.link.inactive and cmd_vel:
            listeners = self._node.get_subscriptions_info_by_topic(cmd_vel.topic)
            names = {info.node_name for info in listeners}
            receiver = next((name for name in COMMAND_CHAIN if name in names), self.link.receiver)
        self.link = self.link._replace(receiver=receiver)
