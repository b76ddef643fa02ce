"""A Gazebo world that shows a mission, and the ros_gz bridge for its robots."""

import math
from pathlib import Path
from string import Template
from xml.sax.saxutils import escape

import numpy as np
import yaml

from persmon_ros.model.mission import Mission
from persmon_ros.simulation.by_ground import evenly_spaced, simulation_for

MAX_MARKS = 400  # lines, and also points, on the floor. Gazebo slows down with more
WALL_HEIGHT = 0.8  # metres
_COMMANDS = "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"
_ODOMETRY = "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"
_SCAN = "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"
_HIDDEN_PLUGINS = "GzSceneManager InteractiveViewControl CameraTracking SelectEntities Spawn"
_PANELS = [  # a GUI plugin, its x, width and height in pixels, and its options
    *((name, 0, 5, 5, "") for name in _HIDDEN_PLUGINS.split()),
    ("Shapes", 0, 300, 50, ""),
    ("TransformControl", 300, 250, 50, ""),
    ("WorldControl", 550, 170, 72, "<play_pause>true</play_pause><use_event>true</use_event>"),
]


def world(mission: Mission) -> str:
    """The SDF text of a world with the floor marks, the walls and the robots."""
    robots, walls = [], _walls(mission)
    for robot in mission.robots:
        x, y, yaw = mission.ground.pose_at(robot.start)
        fields = {"name": _model_name(mission, robot.name), "pose": f"{x} {y} 0 0 0 {yaw}"}
        fields |= {"wheels": "odometry", "localiser": ""}
        if simulation_for(mission).true_odometry:
            localiser = _template("localiser").substitute(
                fields, frame=escape(mission.ground.frame)
            )
            fields |= {"wheels": "wheel_odometry", "localiser": localiser}
        robots.append(_template("robot").substitute(fields))
    parts = {"marks": "\n".join([*_floor_marks(mission), *walls]), "robots": "".join(robots)}
    return _template("world").substitute(parts, camera=_camera_pose(mission), panels=_panels())


def bridge(mission: Mission, namespace: str) -> str:
    """The YAML configuration of ros_gz_bridge for the clock and each robot's topics."""
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for robot in mission.robots:
        ros = Path("/", namespace, robot.name if len(mission.robots) > 1 else "")
        gz = f"/model/{_model_name(mission, robot.name)}"
        rows += [
            (f"{ros / 'cmd_vel'}", f"{gz}/cmd_vel", *_COMMANDS),
            (f"{ros / 'odom'}", f"{gz}/odometry", *_ODOMETRY),
            (f"{ros / 'scan'}", f"{gz}/scan", *_SCAN),
        ]
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return yaml.safe_dump([dict(zip(keys, row)) for row in rows])


def _model_name(mission: Mission, name: str) -> str:
    """A single robot's name may be any text, so it is not used. A team's names get a prefix."""
    return f"patrol_{name}" if len(mission.robots) > 1 else "patrol"


def _camera_pose(mission: Mission) -> str:
    """A pose for the window's camera that shows the whole ground, with its longer side across."""
    low, high = mission.ground.outline.min(axis=0), mission.ground.outline.max(axis=0)
    size = (high - low + 2).tolist()
    yaw, (across, deep) = (math.pi / 2, size) if size[0] >= size[1] else (0.0, size[::-1])
    # The field of view is 90 by about 65 degrees, and the near edge of the ground looks widest.
    pitch = 1.0
    distance = max(0.55 * across, 0.7 * deep) + deep / 2 * math.cos(pitch)
    x, y = (low + high) / 2 - distance * math.cos(pitch) * np.array([math.cos(yaw), math.sin(yaw)])
    return f"{x:.3f} {y:.3f} {distance * math.sin(pitch):.3f} 0 {pitch} {yaw:.6f}"


def _panels() -> str:
    """A world that places the camera must also list every other plugin of the window."""
    return "".join(
        _template("panel").substitute(name=name, x=x, width=width, height=height, options=options)
        for name, x, width, height, options in _PANELS
    )


def _template(name: str) -> Template:
    return Template(Path(__file__).with_name(f"gazebo_{name}.sdf").read_text("utf-8"))


def _floor_marks(mission: Mission) -> list[str]:
    """The route or the lanes, and a disc for each point that is redder the faster it grows."""
    ground, points, shapes = mission.ground, mission.points, []
    for (x0, y0), (x1, y1) in simulation_for(mission).floor_lines(mission, MAX_MARKS).tolist():
        pose = f"{(x0 + x1) / 2} {(y0 + y1) / 2} 0.001 0 0 {math.atan2(y1 - y0, x1 - x0)}"
        box = f"<box><size>{math.hypot(x1 - x0, y1 - y0) + 0.05} 0.05 0.002</size></box>"
        shapes.append((pose, box, "0.2 0.2 0.2 1"))
    shown = evenly_spaced(len(points), MAX_MARKS)
    urgency = points.growth[shown] / (points.growth.max() or 1)
    for (x, y), share in zip(ground.places(points.positions[shown]).tolist(), urgency.tolist()):
        disc = "<cylinder><radius>0.12</radius><length>0.004</length></cylinder>"
        shapes.append((f"{x} {y} 0.002 0 0 0", disc, f"{share:.2f} 0.3 {1 - share:.2f} 1"))
    return [
        f'        <visual name="mark_{number}"><pose>{pose}</pose><geometry>{shape}</geometry>'
        f"<material><ambient>{colour}</ambient><diffuse>{colour}</diffuse></material></visual>"
        for number, (pose, shape, colour) in enumerate(shapes)
    ]


def _walls(mission: Mission) -> list[str]:
    grey, parts = "<ambient>0.5 0.5 0.55 1</ambient><diffuse>0.5 0.5 0.55 1</diffuse>", []
    boxes = simulation_for(mission).walls(mission)
    for number, (x, y, yaw, length, width) in enumerate(boxes.round(4).tolist()):
        box = f"<geometry><box><size>{length} {width} {WALL_HEIGHT}</size></box></geometry>"
        body = f"<pose>{x} {y} {WALL_HEIGHT / 2} 0 0 {yaw}</pose>{box}"
        parts += [
            f'        <collision name="wall_{number}">{body}</collision>',
            f'        <visual name="wall_look_{number}">{body}<material>{grey}</material></visual>',
        ]
    return parts
