"""A Gazebo world that shows a mission, and the ros_gz bridge for its robots."""

import itertools
import math
from pathlib import Path
from string import Template

import numpy as np
import yaml

from persmon_ros.model.mission import Mission

MAX_MARKS = 400  # of each kind: Gazebo slows down with more
# DiffDrive's odometry starts at zero wherever the robot does, so the route is laid through that.
PARAMETERS = {"at_start": True, "max_accel": 1.0, "max_turn_rate": 1.5}
_COMMANDS = "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"
_ODOMETRY = "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"


def world(mission: Mission) -> str:
    robots = []
    for robot in mission.robots:
        x, y, yaw = mission.ground.pose_at(robot.start)
        robots.append(
            _template("robot").substitute(
                name=_model(mission, robot.name), pose=f"{x} {y} 0 0 0 {yaw}"
            )
        )
    return _template("world").substitute(marks="\n".join(_marks(mission)), robots="".join(robots))


def bridge(mission: Mission, namespace: str) -> str:
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for robot in mission.robots:
        ros = Path("/", namespace, robot.name if len(mission.robots) > 1 else "")
        gz = f"/model/{_model(mission, robot.name)}"
        rows += [
            (f"{ros / 'cmd_vel'}", f"{gz}/cmd_vel", *_COMMANDS),
            (f"{ros / 'odom'}", f"{gz}/odometry", *_ODOMETRY),
        ]
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return yaml.safe_dump([dict(zip(keys, row)) for row in rows])


def _model(mission: Mission, name: str) -> str:
    """A lone robot's name may be any text, and a team's must not clash with the scenery."""
    return f"patrol_{name}" if len(mission.robots) > 1 else "patrol"


def _template(name: str) -> Template:
    return Template(Path(__file__).with_name(f"gazebo_{name}.sdf").read_text("utf-8"))


def _marks(mission: Mission) -> list[str]:
    """Paint on the floor: a line for the route, and for each point a disc, red by its growth."""
    ground, points, shapes = mission.ground, mission.points, []
    for (x0, y0), (x1, y1) in itertools.pairwise(
        ground.outline[_some(len(ground.outline))].tolist()
    ):
        pose = f"{(x0 + x1) / 2} {(y0 + y1) / 2} 0.001 0 0 {math.atan2(y1 - y0, x1 - x0)}"
        box = f"<box><size>{math.hypot(x1 - x0, y1 - y0) + 0.05} 0.05 0.002</size></box>"
        shapes.append((pose, box, "0.2 0.2 0.2 1"))
    shown = _some(len(points))
    urgency = points.growth[shown] / (points.growth.max() or 1)
    for (x, y), share in zip(ground.places(points.positions[shown]).tolist(), urgency.tolist()):
        disc = "<cylinder><radius>0.12</radius><length>0.004</length></cylinder>"
        shapes.append((f"{x} {y} 0.002 0 0 0", disc, f"{share:.2f} 0.3 {1 - share:.2f} 1"))
    return [
        f'        <visual name="mark_{number}"><pose>{pose}</pose><geometry>{shape}</geometry>'
        f"<material><ambient>{colour}</ambient><diffuse>{colour}</diffuse></material></visual>"
        for number, (pose, shape, colour) in enumerate(shapes)
    ]


def _some(count: int) -> list[int]:
    return [round(index) for index in np.linspace(0, count - 1, min(count, MAX_MARKS))]
