"""The ROS 2 nodes. They turn messages into calls and results into messages, and decide nothing."""

import signal
import sys
from functools import partial
from importlib import import_module

from persmon_ros.errors import PersmonError


def require_ros() -> None:
    try:
        for module in ("rclpy.node", "nav_msgs.msg", "diagnostic_msgs.msg", "std_srvs.srv"):
            import_module(module)
    except ImportError as error:
        raise PersmonError(
            f"the nodes need ROS 2 ({error}). Source your ROS installation or, without one, "
            "install the 'ros' extra: pip install '.[ros]' in a clone of persmon_ros."
        ) from None


def main(name: str) -> int:
    """Run a node until SIGINT or SIGTERM. rclpy's own handlers would lose the last command."""
    signalled: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda number, _: signalled.append(number))
    try:
        require_ros()
        from persmon_ros.nodes.base import spin

        spin(getattr(import_module(f"{__name__}.{name}"), f"{name.title()}Node"), signalled)
    except PersmonError as error:
        print(f"{name}_node: {error}", file=sys.stderr)
        return error.exit_status
    return 0


planner_main = partial(main, "planner")
monitor_main = partial(main, "monitor")
simulator_main = partial(main, "simulator")
watchdog_main = partial(main, "watchdog")
recorder_main = partial(main, "recorder")
