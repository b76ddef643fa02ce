"""Stands in for Nav2's servers, as a process: `mock_nav2.py MOOD_FILE`. It logs its goals.

The file says how it behaves:

    drive, reject, hang
    abort X Y     the controller gives up near that place, and the planner finds no path
    detour X Y    the same, but the planner finds a path round the place
    misconfigured every goal fails with a fault of set-up
    paused        as after the lifecycle manager's pause, which leaves the last command standing
    operator X Y  NavigateToPose takes the controller, and holds it until the mood changes

Like the real servers, it aborts a replaced goal with code 0. Like Humble's MPPI, it forgets the
speed limit when it starts from rest.
"""

import math
import signal
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Twist
from lifecycle_msgs.msg import State, TransitionEvent
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import ComputePathToPose, FollowPath
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.qos import qos_profile_action_status_default, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from persmon_ros.nodes.conversions import to_path

SPEED, TOLERANCE, SWERVE = 1.0, 0.2, 0.65


def say(*words):
    print(*words, flush=True)


class Nav2:
    def __init__(self, node, mood_file):
        self.mood_file, self.here, self.goal, self.done, self.share = mood_file, None, None, {}, 1.0
        self.paused = self.operated = False
        self.commands = node.create_publisher(Twist, "cmd_vel", 10)
        self.events = node.create_publisher(TransitionEvent, "~/transition_event", 10)
        self.navigation = node.create_publisher(
            GoalStatusArray, "navigate_to_pose/_action/status", qos_profile_action_status_default
        )
        node.create_service(GetState, "~/get_state", self.on_get_state)
        node.create_subscription(Odometry, "odom", self.on_odometry, qos_profile_sensor_data)
        node.create_subscription(SpeedLimit, "speed_limit", self.on_limit, 10)
        self.controller = ActionServer(
            node, FollowPath, "follow_path", self.execute, goal_callback=self.on_goal,
            handle_accepted_callback=self.on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )  # fmt: skip
        self.planner = ActionServer(node, ComputePathToPose, "compute_path_to_pose", self.plan)

    @property
    def mood(self):
        word, *place = self.mood_file.read_text().split() or ["drive"]
        return word, [*map(float, place)]

    @property
    def state(self):
        paused = self.mood[0] == "paused"
        return State(id=State.PRIMARY_STATE_INACTIVE if paused else State.PRIMARY_STATE_ACTIVE)

    def on_get_state(self, _, response):
        response.current_state = self.state
        return response

    def on_limit(self, message):
        assert message.percentage
        self.share = message.speed_limit / 100 or 1.0
        say("limit", self.share)

    def on_goal(self, request):
        while self.mood[0] == "hang":
            time.sleep(0.05)
        rejects = self.mood[0] in ("reject", "paused")
        return GoalResponse.REJECT if rejects else GoalResponse.ACCEPT

    def on_accepted(self, goal):
        if self.goal:
            self.end("abort", "replaced", stop=False)
        else:
            self.share = 1.0
        self.goal, self.done[bytes(goal.goal_id.uuid)] = goal, Future()
        path = goal.request.path
        self.path = [(p.pose.position.x, p.pose.position.y) for p in path.poses]
        if any(p.header.stamp.sec or p.header.stamp.nanosec for p in [path, *path.poses]):
            say("stamped")
        say("goal", path.header.frame_id, goal.request.progress_checker_id)
        goal.execute()

    async def execute(self, goal):
        return await self.done[bytes(goal.goal_id.uuid)]

    def end(self, how, word, stop=True, **result):
        getattr(self.goal, how)()
        self.done[bytes(self.goal.goal_id.uuid)].set_result(FollowPath.Result(**result))
        self.goal = None
        if stop:
            self.commands.publish(Twist())
        say(word)

    def plan(self, goal):
        (mood, place), end, result = self.mood, goal.request.goal, ComputePathToPose.Result()
        say("planned")
        if mood != "detour":
            goal.abort()
            return result
        x, y = place[0], place[1] - SWERVE
        step = math.copysign(0.5, end.pose.position.x - self.here[0])
        way = [(x - step, y), (x + step, y), (end.pose.position.x, end.pose.position.y)]
        result.path = to_path(np.array([self.here, *way]), end.header)
        goal.succeed()
        return result

    def on_odometry(self, message):
        position, q = message.pose.pose.position, message.pose.pose.orientation
        self.here, self.yaw = (position.x, position.y), 2 * math.atan2(q.z, q.w)
        mood, place = self.mood
        self.announce(paused=mood == "paused", operated=mood == "operator")
        if self.goal and (self.paused or self.operated):
            self.end("abort", "dropped", stop=False)
        if self.operated:
            self.steer(place, math.dist(self.here, place) > TOLERANCE)
        elif self.goal:
            self.follow(mood, place)

    def announce(self, paused, operated):
        if paused != self.paused:
            self.events.publish(TransitionEvent(goal_state=self.state))
        if operated != self.operated:
            status = GoalStatus.STATUS_EXECUTING if operated else GoalStatus.STATUS_SUCCEEDED
            self.navigation.publish(GoalStatusArray(status_list=[GoalStatus(status=status)]))
        self.paused, self.operated = paused, operated

    def follow(self, mood, place):
        while len(self.path) > 1 and math.dist(self.here, self.path[0]) < 0.3:
            del self.path[0]
        if self.goal.is_cancel_requested:
            self.end("canceled", "cancelled")
        elif mood == "misconfigured":
            self.end("abort", "aborted", error_code=102, error_msg="no transform to odom")
        elif place and any(math.dist(ahead, place) < 0.25 for ahead in self.path[:8]):
            self.end("abort", "aborted", error_code=FollowPath.Result.PATIENCE_EXCEEDED)
        elif len(self.path) == 1 and math.dist(self.here, self.path[0]) < TOLERANCE:
            self.end("succeed", "reached")
        else:
            self.steer(self.path[0])
            self.goal.publish_feedback(FollowPath.Feedback())

    def steer(self, target, moves=True):
        bearing = math.atan2(target[1] - self.here[1], target[0] - self.here[0])
        error, command = math.remainder(bearing - self.yaw, math.tau), Twist()
        if moves:
            command.linear.x = SPEED * self.share * (abs(error) < 0.7)
            command.angular.z = max(-3.0, min(3.0, 5 * error))
        self.commands.publish(command)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    nav2 = Nav2(node := rclpy.create_node("controller_server"), Path(sys.argv[1]))
    rclpy.spin(node)
