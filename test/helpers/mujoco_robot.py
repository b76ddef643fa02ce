"""A wheeled robot in MuJoCo, on ROS topics. It knows nothing of the planner's lock-step."""

import math
import threading

import mujoco
import numpy as np
import yaml
from missions import MISSIONS
from ros import Graph
from ros_robot import odometry

# isort: split
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

RADIUS, TRACK = 0.05, 0.24
WHEEL = """
  <body pos="0 {y} 0"><joint name="{name}" axis="0 1 0" armature="0.002"/>
    <geom type="sphere" size="0.05" mass="0.2" friction="1.2"/></body>"""
MODEL = f"""
<mujoco><option timestep="0.005" integrator="implicitfast"/>
  <worldbody><geom type="plane" size="0 0 1"/>
    <body pos="{{x}} 0 {RADIUS}"><freejoint/>
      <geom type="box" size="0.12 0.09 0.02" pos="-0.03 0 0.01" mass="2.5"/>
      <geom type="sphere" size="0.02" pos="-0.13 0 -0.03" mass="0.02" condim="1" priority="1"/>
      <geom type="sphere" size="0.02" pos="0.08 0 -0.027" mass="0.02" condim="1" priority="1"/>
      {WHEEL.format(name="left", y=TRACK / 2)}{WHEEL.format(name="right", y=-TRACK / 2)}
    </body></worldbody>
  <actuator><velocity joint="left" kv="0.3" forcerange="-0.2 0.2"/>
    <velocity joint="right" kv="0.3" forcerange="-0.2 0.2"/></actuator>
</mujoco>"""


def drive(graph, start, rate):
    """Run until the mission ends. Returns the monitor's cost, the true path and the commands."""
    model = mujoco.MjModel.from_xml_string(MODEL.format(x=start))
    data, states = mujoco.MjData(model), graph.states()
    commands, path, answered = [(0.0, 0.0)], [], threading.Event()

    def obey(twist):
        commands.append((twist.linear.x, twist.angular.z))
        answered.set()

    graph.node.create_subscription(Twist, "cmd_vel", obey, 10)
    clock = graph.node.create_publisher(Clock, "/clock", 10)
    wheels = graph.node.create_publisher(Odometry, "odom", 10)
    for step in range(100_000):
        if states and states[0].time == states[0].end:
            return states[0].cost, np.array(path), np.array(commands)
        x, y, _, w, _, _, z = data.qpos[:7]
        stamp = Time(sec=step // rate, nanosec=step % rate * 10**9 // rate)
        path.append((x, y))
        answered.clear()
        clock.publish(Clock(clock=stamp))
        wheels.publish(odometry(stamp, x, y, 2 * math.atan2(z, w)))
        # As fast as the nodes can follow, so that a busy machine is not a faulty robot.
        answered.wait(1 if states and states[0].started else 1 / rate)
        if states and states[0].started:
            graph.until(lambda now=step / rate: now - states[0].robots[0].stamp < 0.75)
        speed, turn = commands[-1]
        data.ctrl[:] = (speed - turn * TRACK / 2) / RADIUS, (speed + turn * TRACK / 2) / RADIUS
        mujoco.mj_step(model, data, round(1 / rate / model.opt.timestep))
    raise AssertionError("the mission never ended")


def write_slow_robot(folder, reverse):
    document = yaml.safe_load((MISSIONS / "slow_robot.yaml").read_text())
    document["robots"][0] |= {"max_accel": 0.8, "max_turn_rate": 1.5, "reverse": reverse}
    (folder / "mission.yaml").write_text(yaml.safe_dump(document))
    return folder / "mission.yaml"


def patrol(mission, rate, **parameters):
    """The cost of `slow_robot`, the farthest that it strayed, and its commands."""
    parameters |= {"mission": mission, "use_sim_time": True, "wait_for_planner": True}
    with Graph(mission.parent) as graph:
        for name in "monitor", "planner":
            graph.start(name, **parameters)
        cost, path, commands = drive(graph, 5, rate)
    x, y = path.T  # the route is an L, from (0, 0) by (8, 0) to (8, 5)
    offset = np.minimum(np.hypot(x - x.clip(0, 8), y), np.hypot(x - 8, y - y.clip(0, 5))).max()
    return cost, offset, commands
