"""The `mavros` profile, against a drone that takes its velocity as east, north and up."""

import math
import time

from ros import BEST_EFFORT
from ros_robot import odometry
from sites import write_site

# isort: split
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from persmon_ros import load_mission
from persmon_ros.bringup.node_list import patrol_nodes
from persmon_ros.bringup.parameter_files import config_folder, read_profiles


def test_a_drone_that_faces_north_flies_east_and_hears_setpoints_at_rest(graph):
    points = {"positions": [[4, 0, 3]], "growth": 0.1, "reduction": 3}
    robots = [{"start": [0, 0, 2], "sensing_range": 1}]
    site = {"bounds": [[-2, -2, 1], [6, 2, 4]]}
    path = write_site(graph.folder, site, horizon=None, points=points, robots=robots)
    place, setpoints, stepped = [0.0, 0.0, 2.0], [TwistStamped()], [time.monotonic()]
    node = graph.node
    node.create_subscription(TwistStamped, "mavros/setpoint_velocity/cmd_vel", setpoints.append, 99)
    topic = node.create_publisher(Odometry, "mavros/local_position/odom", BEST_EFFORT)

    def step():
        stepped.append(time.monotonic())
        for axis, name in enumerate("xyz"):
            place[axis] += getattr(setpoints[-1].twist.linear, name) * (stepped[-1] - stepped[-2])
        message = odometry(node.get_clock().now().to_msg(), *place[:2], math.pi / 2, frame="map")
        message.pose.pose.position.z = place[2]
        topic.publish(message)

    node.create_timer(0.04, step)
    parameters = read_profiles("mavros", config_folder()) | {"mission": path, "controller": "sweep"}
    graph.launch(patrol_nodes(load_mission(path), "", parameters))
    graph.until(lambda: place[0] > 2.5)
    assert abs(place[1]) < 0.3 and setpoints[-1].header.frame_id == "map"
    graph.call("planner/pause")
    count = len(setpoints)
    graph.until(lambda: len(setpoints) > count + 150)  # other profiles fall silent after a second
