"""Stands in for Nav2's controller_server, as a process: `mock_nav2.py MOOD_FILE`.

The file says how it answers: drive, reject, abort or hang. It logs what happens to its goals.
"""

import math
import signal
import sys
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import Twist
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

SPEED, TOLERANCE = 1.0, 0.2


class Controller:
    def __init__(self, node, mood):
        self.mood, self.pose, self.goal, self.done, self.share = mood, None, None, {}, 1.0
        self.commands = node.create_publisher(Twist, "cmd_vel", 10)
        node.create_subscription(Odometry, "odom", self.on_odometry, qos_profile_sensor_data)
        node.create_subscription(SpeedLimit, "speed_limit", self.on_limit, 10)
        self.server = ActionServer(
            node, FollowPath, "follow_path", self.execute, goal_callback=self.on_goal,
            handle_accepted_callback=self.on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )  # fmt: skip

    def on_limit(self, message):
        assert message.percentage
        self.share = message.speed_limit / 100 or 1.0

    def on_goal(self, request):
        while self.mood.read_text() == "hang":
            time.sleep(0.05)
        return GoalResponse.REJECT if self.mood.read_text() == "reject" else GoalResponse.ACCEPT

    def on_accepted(self, goal):
        if self.goal:
            self.end("abort", "replaced", stop=False)
        self.goal, self.done[bytes(goal.goal_id.uuid)] = goal, Future()
        self.path = [(p.pose.position.x, p.pose.position.y) for p in goal.request.path.poses]
        print("goal", goal.request.path.header.frame_id, *self.path[0], *self.path[-1], flush=True)
        goal.execute()

    async def execute(self, goal):
        return await self.done[bytes(goal.goal_id.uuid)]

    def end(self, how, word, code=0, stop=True):
        getattr(self.goal, how)()
        self.done[bytes(self.goal.goal_id.uuid)].set_result(FollowPath.Result(error_code=code))
        self.goal = None
        if stop:
            self.commands.publish(Twist())
        print(word, flush=True)

    def on_odometry(self, message):
        place, q = message.pose.pose.position, message.pose.pose.orientation
        here, mood = (place.x, place.y), self.mood.read_text().split()
        if not self.goal:
            return
        while len(self.path) > 1 and math.dist(here, self.path[0]) < 0.3:
            del self.path[0]
        if self.goal.is_cancel_requested:
            self.end("canceled", "cancelled")
        elif mood[:1] == ["abort"] and any(
            math.dist(ahead, [*map(float, mood[1:])]) < 0.3 for ahead in self.path[:8]
        ):
            self.end("abort", "aborted", FollowPath.Result.PATIENCE_EXCEEDED)
        elif len(self.path) == 1 and math.dist(here, self.path[0]) < TOLERANCE:
            self.end("succeed", "reached")
        else:
            bearing = math.atan2(self.path[0][1] - here[1], self.path[0][0] - here[0])
            error, command = math.remainder(bearing - 2 * math.atan2(q.z, q.w), math.tau), Twist()
            command.linear.x = SPEED * self.share * (abs(error) < 0.7)
            command.angular.z = max(-3.0, min(3.0, 5 * error))
            self.commands.publish(command)
            self.goal.publish_feedback(FollowPath.Feedback())


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    controller = Controller(node := rclpy.create_node("controller_server"), Path(sys.argv[1]))
    rclpy.spin(node)
