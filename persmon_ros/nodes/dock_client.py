"""The base's own docking: Nav2's actions, a Create 3's, or a pair of Trigger services."""

import math
import time
from functools import partial
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from persmon_ros.driving.activities.dock_skill import Answer
from persmon_ros.errors import InputError
from persmon_ros.model.robot import Robot
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import error_of
from persmon_ros.nodes.nav2_watch import own_goal_id
from persmon_ros.nodes.topics import best_effort, take, within

_PACKAGES = "nav2_msgs", "opennav_docking_msgs"  # from Jazzy on, and on Humble
_USUAL_ID = "home_dock"  # the example in Nav2's stock parameters, where it is commented out
_DOCK_NOT_IN_DB = 901
_STATUS_AGE = 5.0  # wall seconds after which a Create 3's dock status is stale


class DockClient:
    """A `DockSkill`. Only the answer to the newest request counts."""

    exists = True
    settled = True  # no goal of ours can be driving the robot

    def __init__(self) -> None:
        self.answer, self.detail, self._number = Answer.PENDING, "", 0
        self._cancelled = 0  # the number of the last cancelled request

    @property
    def is_docked(self) -> bool | None:
        return None

    def request(self, dock: bool) -> None:
        self.answer, self._number = Answer.PENDING, self._number + 1
        self._send(dock, self._number)

    def cancel(self) -> None:
        self._cancelled = self._number

    def _send(self, dock: bool, number: int) -> None:
        raise NotImplementedError

    def _note(self, number: int, answer: Answer, detail: str = "") -> None:
        if number == self._number:
            self.answer, self.detail = answer, detail


class DockServices(DockClient):
    """Each service answers once the base is done. A call cannot be cancelled."""

    def __init__(self, node: PatrolNode, dock: str, undock: str) -> None:
        super().__init__()
        self._clients = [node.create_client(Trigger, name) for name in (undock, dock)]

    def _send(self, dock: bool, number: int) -> None:
        def hear(future: Any) -> None:
            answer = Answer.DONE if future.result().success else Answer.FAILED
            self._note(number, answer, future.result().message or "it refused")

        if (client := self._clients[dock]).service_is_ready():
            client.call_async(Trigger.Request()).add_done_callback(hear)
        else:
            self._note(number, Answer.FAILED, f"nothing serves {client.srv_name}")


class DockActions(DockClient):
    """`actions` gives the name, type and goal for undocking, and then those for docking."""

    def __init__(self, node: PatrolNode, *actions: tuple[str, Any, Any]) -> None:
        super().__init__()
        self._clients = [ActionClient(node, kind, name) for name, kind, _ in actions]
        self._goals = [goal for _, _, goal in actions]
        self._handle: Any = None

    @property
    def exists(self) -> bool:  # type: ignore[override]
        return all(client.server_is_ready() for client in self._clients)

    def cancel(self) -> None:
        super().cancel()
        if self._handle:
            self._handle.cancel_goal_async()

    def _send(self, dock: bool, number: int) -> None:
        self.settled = False
        future = self._clients[dock].send_goal_async(self._goals[dock], goal_uuid=own_goal_id())
        future.add_done_callback(partial(self._on_answer, dock, number))

    def _on_answer(self, dock: bool, number: int, future: Any) -> None:
        if not (handle := future.result()).accepted:
            self.settled = True
            return self._note(number, *self._rejected(dock))
        self._handle = handle
        handle.get_result_async().add_done_callback(partial(self._on_result, dock, number, handle))
        if number != self._number or number == self._cancelled:
            handle.cancel_goal_async()
        return None

    def _on_result(self, dock: bool, number: int, handle: Any, future: Any) -> None:
        if handle is self._handle:
            self._handle, self.settled = None, True
        self._note(number, *self._ended(dock, future.result().status, future.result().result))

    def _rejected(self, dock: bool) -> tuple[Answer, str]:
        raise NotImplementedError

    def _ended(self, dock: bool, status: int, result: Any) -> tuple[Answer, str]:
        raise NotImplementedError


class Nav2Docking(DockActions):
    def __init__(self, node: PatrolNode, prefix: str, actions: Any, dock_id: str | None) -> None:
        undock, dock, self._is_guess = actions.UndockRobot, actions.DockRobot, not dock_id
        super().__init__(
            node,
            (prefix + "undock_robot", undock, undock.Goal()),
            (prefix + "dock_robot", dock, dock.Goal(dock_id=dock_id or _USUAL_ID)),
        )

    def _rejected(self, dock: bool) -> tuple[Answer, str]:
        return Answer.FAILED, "Nav2 rejected the goal"

    def _ended(self, dock: bool, status: int, result: Any) -> tuple[Answer, str]:
        code, aborted = getattr(result, "error_code", 0), status == GoalStatus.STATUS_ABORTED
        if status == GoalStatus.STATUS_SUCCEEDED and result.success:
            return Answer.DONE, ""
        # The server aborts without a code if the robot is not docked, but also after a cancel.
        if aborted and not (dock or code) and self._cancelled != self._number:
            return Answer.DONE, ""
        if dock and code == _DOCK_NOT_IN_DB and self._is_guess:
            return Answer.NO_DOCK, f"Nav2's docking server has no {_USUAL_ID}{error_of(result)}"
        return Answer.FAILED, f"Nav2 gave up{error_of(result)}"


class Create3Docking(DockActions):
    """The base of a TurtleBot4. It rejects a goal if the robot is already where that leads."""

    def __init__(self, node: PatrolNode, prefix: str) -> None:
        try:
            actions, messages = (
                import_module(f"irobot_create_msgs.{k}") for k in ("action", "msg")
            )
            undock, dock, status = actions.Undock, actions.Dock, messages.DockStatus
        except (ImportError, AttributeError):
            raise InputError(
                "parameter docking: create3 needs the package irobot_create_msgs, in its version "
                "for Humble or later. Install it, or set docking to none."
            ) from None
        super().__init__(
            node, (prefix + "undock", undock, undock.Goal()), (prefix + "dock", dock, dock.Goal())
        )
        self._inbox = node.create_inbox(status, prefix + "dock_status", best_effort(1))
        self._docked, self._heard = False, -math.inf

    @property
    def is_docked(self) -> bool | None:
        for message in take(self._inbox):
            self._docked, self._heard = message.is_docked, time.monotonic()
        return self._docked if time.monotonic() - self._heard < _STATUS_AGE else None

    def _rejected(self, dock: bool) -> tuple[Answer, str]:
        return Answer.DONE if self.is_docked == dock else Answer.FAILED, "it rejected the goal"

    def _ended(self, dock: bool, status: int, result: Any) -> tuple[Answer, str]:
        done = status == GoalStatus.STATUS_SUCCEEDED and result.is_docked == dock
        return Answer.DONE if done else Answer.FAILED, "it gave up"


def make_dock_client(node: PatrolNode, prefix: str, robot: Robot) -> DockClient | None:
    names = [
        node.text(
            f"{verb}_service", "", f"A Trigger service that {verb}s the base, and then answers."
        )
        for verb in ("dock", "undock")
    ]
    about = "Whose actions dock the base, unless there are services. none is for a charging pad."
    kind = node.text("docking", "nav2", about, ["nav2", "create3", "none"])
    about = "The dock's name in Nav2, if it is not the mission's or home_dock. none is for a pad."
    dock_id = node.text("dock_id", "", about)
    if not robot.battery:
        return None
    if any(names) and not all(names):
        raise InputError("parameters dock_service and undock_service: set both, or neither.")
    if all(names):
        return DockServices(node, *(within(prefix, name) for name in names))
    if "none" in (kind, dock_id):
        return None
    if kind == "create3":
        return Create3Docking(node, prefix)
    for package in _PACKAGES:
        try:
            actions = import_module(f"{package}.action")
            return Nav2Docking(node, prefix, actions, dock_id or robot.approach.dock_id)
        except (ImportError, AttributeError):
            continue
    return None
