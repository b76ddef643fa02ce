"""Real nodes as real processes, on localhost and their own domain, and a node to probe them."""

import os
import signal
import subprocess
import threading
import time
from collections import defaultdict
from contextlib import ExitStack

import pytest

from persmon_ros.bringup.isolation import localhost_environment, private_domain
from persmon_ros.bringup.node_list import PARENT, NodeSpec

if not os.environ.get("CI"):
    pytest.importorskip("rclpy")

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from persmon_ros.nodes.topics import LeanNode
from persmon_ros.team.codec import decode
from persmon_ros.team.messages import MissionState

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class Graph:
    def __init__(self, folder, namespace="", overrides=()):
        self.folder, self.processes, self._stack = folder, [], ExitStack()
        self.heard, self._filled = defaultdict(list), 0
        self.watchers = []  # called while waiting, to raise if the wait is in vain
        self.foreign = []  # processes that are not ours, and so need not end politely
        domain = self._stack.enter_context(private_domain())
        self.env = localhost_environment() | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_LOG_DIR": str(folder),
        }
        self.env.update(overrides)
        patch = self._stack.enter_context(pytest.MonkeyPatch.context())
        for key in set(os.environ) - set(self.env):
            patch.delenv(key)
        for key, value in self.env.items():
            patch.setenv(key, value)
        self.env |= {PARENT: str(os.getpid()), "OPENBLAS_NUM_THREADS": "1"}
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = LeanNode(
            "probe", namespace=namespace, context=self.context, start_parameter_services=False
        )
        self._executor, self._done = SingleThreadedExecutor(context=self.context), False
        self._executor.add_node(self.node)
        self.listen("/diagnostics", DiagnosticArray, 100)
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
            process.kill() if process in self.foreign else process.terminate()
        for process in self.processes:
            try:
                process.wait(20)
            finally:
                process.kill()
        self._done = True
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)
        self._stack.close()

    def _spin(self):
        while not self._done:
            self._executor.spin_once(timeout_sec=0.05)

    def start(self, name, namespace="", **parameters):
        return self.launch([NodeSpec(name, namespace, parameters)])[name]

    def launch(self, nodes):
        """The processes by name. Of a team's planners, that is the last."""
        return {node.name: self.run(node.command) for node in nodes}

    def run(self, command, env=None):
        self._fill_the_places_of_the_killed()
        log = self.folder / f"process_{len(self.processes)}.log"
        with log.open("wb") as file:
            process = subprocess.Popen(command, env=env or self.env, stdout=file, stderr=file)
        process.log = log
        self.processes.append(process)
        return process

    def _fill_the_places_of_the_killed(self):
        """Fast DDS may lose what is sent to the heir of a killed process's shared-memory port."""
        killed = sum(process.poll() == -signal.SIGKILL for process in self.processes)
        for _ in range(killed - self._filled):
            context = rclpy.Context()
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
            self._stack.callback(rclpy.shutdown, context=context)
            node = LeanNode("filler", context=context, start_parameter_services=False)
            self._stack.callback(node.destroy_node)
        self._filled = killed

    def listen(self, topic, kind, qos=10):
        self.node.create_subscription(kind, topic, self.heard[topic].append, qos)
        return self.heard[topic]

    def states(self, topic="mission_state"):
        """A list that holds the monitor's newest state, once there is one."""
        newest = []

        def keep(message):
            newest[:] = [decode(MissionState, message.data)]

        self.node.create_subscription(String, topic, keep, LATCHED)
        return newest

    def until(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            for watcher in self.watchers:
                watcher()
            if time.monotonic() > deadline:
                logs = "\n".join(process.log.read_text()[-1500:] for process in self.processes)
                pytest.fail(f"the condition never held. The nodes said:\n{logs}")
            time.sleep(0.01)
        return result

    def until_said(self, text, by="planner"):
        """Wait for a diagnostic from now on."""
        return self._until_status(lambda status: text in status.message, by)

    def until_reason(self, kind, by="planner", quoting=""):
        """Wait for a planner to report a reason of this class, which may quote another node."""

        def names(kind):
            return {kind.__name__}.union(*map(names, kind.__subclasses__()))

        def reports(status):
            reasons = next((value.value for value in status.values if value.key == "reasons"), "")
            return names(kind) & set(reasons.split(", ")) and quoting in status.message

        return self._until_status(reports, by)

    def _until_status(self, matches, by):
        messages = self.heard["/diagnostics"]
        first = len(messages)

        def said():
            found = (status for message in messages[first:] for status in message.status)
            return next((s for s in found if by in s.name and matches(s)), None)

        return self.until(said)

    def call(self, service, kind=Trigger, request=None):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        for _ in range(30):  # a reply is lost if the server has not yet found the client
            answered, future = threading.Event(), client.call_async(request or kind.Request())
            future.add_done_callback(lambda _, answered=answered: answered.set())
            if answered.wait(2):
                return future.result()
        pytest.fail(f"{service} never answered")
