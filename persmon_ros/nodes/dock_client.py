"""The base's own docking: Nav2's actions, or a pair of Trigger services."""

from functools import partial
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from persmon_ros.driving.activities.dock import Answer
from persmon_ros.errors import InputError
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import error_of
from persmon_ros.nodes.nav2_watch import own_goal_id
from persmon_ros.nodes.topics import within

_PACKAGES = "nav2_msgs", "opennav_docking_msgs"  # from Jazzy on, and on Humble


class DockClient:
    """A `DockSkill`. Only the answer to the newest request counts."""

    exists = True
    settled = True  # no goal of ours can be driving the robot

    def __init__(self) -> None:
        self.answer, self.detail, self._number = Answer.PENDING, "", 0
        self._cancelled = 0  # the number of the last cancelled request

    def request(self, dock: bool) -> None:
        self.answer, self._number = Answer.PENDING, self._number + 1
        self._send(dock, self._number)

    def cancel(self) -> None:
        self._cancelled = self._number

    def _send(self, dock: bool, number: int) -> None:
        raise NotImplementedError

    def _note(self, number: int, done: bool, detail: str) -> None:
        if number == self._number:
            self.answer, self.detail = Answer.DONE if done else Answer.FAILED, detail


class DockServices(DockClient):
    """Each service answers once the base is done. A call cannot be cancelled."""

    def __init__(self, node: PatrolNode, dock: str, undock: str) -> None:
        super().__init__()
        self._clients = [node.create_client(Trigger, name) for name in (undock, dock)]

    def _send(self, dock: bool, number: int) -> None:
        def hear(future: Any) -> None:
            self._note(number, future.result().success, future.result().message or "it refused")

        if (client := self._clients[dock]).service_is_ready():
            client.call_async(Trigger.Request()).add_done_callback(hear)
        else:
            self._note(number, False, f"nothing serves {client.srv_name}")


class DockActions(DockClient):
    def __init__(self, node: PatrolNode, prefix: str, actions: Any, dock_id: str) -> None:
        super().__init__()
        kinds = {"undock_robot": actions.UndockRobot, "dock_robot": actions.DockRobot}
        self._clients = [ActionClient(node, kind, prefix + name) for name, kind in kinds.items()]
        self._goals = actions.UndockRobot.Goal(), actions.DockRobot.Goal(dock_id=dock_id)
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
        future.add_done_callback(partial(self._on_answer, number))

    def _on_answer(self, number: int, future: Any) -> None:
        if not (handle := future.result()).accepted:
            self.settled = True
            return self._note(number, False, "Nav2 rejected the goal")
        self._handle = handle
        handle.get_result_async().add_done_callback(partial(self._on_result, number, handle))
        if number != self._number or number == self._cancelled:
            handle.cancel_goal_async()
        return None

    def _on_result(self, number: int, handle: Any, future: Any) -> None:
        if handle is self._handle:
            self._handle, self.settled = None, True
        answer = future.result()
        done = answer.status == GoalStatus.STATUS_SUCCEEDED and answer.result.success
        self._note(number, done, f"Nav2 gave up{error_of(answer.result)}")


def make_dock_client(node: PatrolNode, prefix: str, has_battery: bool) -> DockClient | None:
    names = [
        node.text(
            f"{verb}_service", "", f"A Trigger service that {verb}s the base, and then answers."
        )
        for verb in ("dock", "undock")
    ]
    dock_id = node.text(
        "dock_id", "home_dock", "The dock's name in Nav2, or none to leave Nav2 out."
    )
    if not has_battery:
        return None
    if any(names) and not all(names):
        raise InputError("parameters dock_service and undock_service: set both, or neither.")
    if all(names):
        return DockServices(node, *(within(prefix, name) for name in names))
    for package in () if dock_id == "none" else _PACKAGES:
        try:
            return DockActions(node, prefix, import_module(f"{package}.action"), dock_id)
        except (ImportError, AttributeError):
            continue
    return None
