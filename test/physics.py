"""A wheeled robot in MuJoCo, on ROS topics. It knows nothing of the planner's lock-step."""

import math
import threading

import mujoco
import numpy as np
from ros import odometry

# isort: split
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

RADIUS, TRACK, PERIOD = 0.05, 0.24, 0.1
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


def drive(graph, start):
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
        stamp = Time(sec=step // 10, nanosec=step % 10 * 10**8)
        path.append((x, y))
        answered.clear()
        clock.publish(Clock(clock=stamp))
        wheels.publish(odometry(stamp, x, y, 2 * math.atan2(z, w)))
        # As fast as the nodes can follow, so that a busy machine is not a faulty robot.
        answered.wait(1 if states and states[0].started else PERIOD)
        if states and states[0].started:
            graph.until(lambda now=step * PERIOD: now - states[0].members[0].stamp < 0.75)
        speed, turn = commands[-1]
        data.ctrl[:] = (speed - turn * TRACK / 2) / RADIUS, (speed + turn * TRACK / 2) / RADIUS
        mujoco.mj_step(model, data, round(PERIOD / model.opt.timestep))
    raise AssertionError("the mission never ended")
