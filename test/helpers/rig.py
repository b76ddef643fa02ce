"""The pilots, the monitor and the stub robots wired together without ROS, on one clock."""

import math
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from persmon_ros.driving.activities.patrol import Patrolling
from persmon_ros.driving.by_ground import make_driver
from persmon_ros.driving.checks import all_checks
from persmon_ros.driving.command import Command
from persmon_ros.driving.lidar import Lidar
from persmon_ros.driving.pilot import Pilot
from persmon_ros.model.robot import Limits
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.planning.controllers import make_controller
from persmon_ros.planning.controllers.offline import Offline
from persmon_ros.simulation.by_ground import stub_world
from persmon_ros.team.codec import decode, encode
from persmon_ros.team.leader import Leader
from persmon_ros.team.solver import Solver
from persmon_ros.transforms import Transforms


def find(reasons, kind, **fields):
    """The first reason of this class whose fields have these values, or None."""
    matches = (r for r in reasons if isinstance(r, kind))
    return next((r for r in matches if all(getattr(r, k) == v for k, v in fields.items())), None)


class QuickOffline(Offline):
    def decide(self, mission, warm, effort):
        return super().decide(mission, warm, replace(effort, scale=min(effort.scale, 0.02)))


class SlowSolver(Solver):
    """Takes `pace` seconds of the rig's time for each unit of effort, unless it is hurried."""

    def __init__(self, pace):
        self.pace, self.now, self.jobs, self._pending = pace, 0.0, [], None

    def submit(self, job):
        self.jobs.append(job)
        self._pending = job, Future(), self.now + 0.1 + self.pace * job.effort
        return self._pending[1]

    def hurry(self):
        self._pending = self._pending and (*self._pending[:2], self.now)

    def tick(self, now):
        self.now = now
        if self._pending and now >= self._pending[2]:
            (job, future, _), self._pending = self._pending, None
            future.set_result(job(lambda: False))


class Rig:
    """`tamper(robot, sample)` may change a sample, or return None to lose it."""

    def __init__(
        self, mission, controller="plan", *, drive="auto", flaws=None, given=None, solver=None,
        step=None, remember=True, laser=None, allow_no_separation=False, dock_skills=None,
        encodes=True, adapts=True, nav2=None, **options,
    ):  # fmt: skip
        self.mission, self.world = mission, stub_world(mission, drive, flaws)
        self.step, self.now = step or self.world.step_seconds, 1000.0
        self.monitor = Monitor(mission, wait_for_planner=True)
        self.controller = controller and make_controller(controller, mission)
        if controller == "plan":
            self.controller = QuickOffline()
        self.solver, self._given, self._options = solver or Solver(), given, options
        self.dock_skills, self._adapts, self._nav2, self.tf = (
            dock_skills,
            adapts,
            nav2,
            Transforms(),
        )
        self.sent = (
            (lambda record: decode(type(record), encode(record))) if encodes else lambda r: r
        )
        self.laser, self._allowed = laser, allow_no_separation
        self._limited = [options.get("limits", Limits()).applied_to(r) for r in mission.robots]
        self.pilots, self.leaders = ([None] * len(mission.robots) for _ in range(2))
        for index in range(len(mission.robots)):
            self.start_planner(index)
        self.commands = [Command()] * len(self.pilots)
        self.tamper = lambda robot, sample: sample
        self.tamper_battery = lambda robot, reading: reading
        self.each_tick = lambda: None
        self.devices = []  # each has a `tick`
        self.clock_step = 0.0  # how far `now` has been set. The monitor's steady clock is not
        self.history = []  # the first pilot's reasons, each time that they change
        self.unplugged = set()  # robots that neither hear nor are heard
        self.log = [] if remember else None  # of the time, true positions, and commands

    def start_planner(self, index):
        """Also serves to restart it."""
        mission, driver = self.mission, make_driver(self.mission, index, self._nav2)
        checks = all_checks(self.laser, allow_no_separation=self._allowed, steers=driver.steers)
        options = self._options | {"dock_skill": self.dock_skills and self.dock_skills[index]}
        lidar = self.laser and Lidar(self.laser, self.tf, mission.ground, driver.steers)
        self.pilots[index] = Pilot(mission, index, checks, driver, lidar=lidar, **options)
        self.leaders[index] = Leader(
            mission, index, self.controller, self.solver, given=self._given, adapts=self._adapts
        )

    @property
    def leader(self):
        return self.leaders[0]

    @property
    def pilot(self):
        return self.pilots[0]

    @property
    def body(self):
        return self.world.bodies[0]

    @property
    def cost(self):
        return self.monitor.queues.cost

    def status_is(self, kind, robot=0, **fields):
        return find(self.pilots[robot].reasons, kind, **fields)

    def warns(self, kind, robot=0, **fields):
        return find(self.pilots[robot].warnings, kind, **fields)

    def says(self, kind, robot=0, **fields):
        return self.status_is(kind, robot, **fields) or self.warns(kind, robot, **fields)

    def has_said(self, kind, **fields):
        return find(self.history, kind, **fields)

    def is_paused(self, robot=0):
        return self.pilots[robot].mode.halts

    @property
    def all_is_well(self):
        return self.status_is(Patrolling) and not self.pilot.warnings

    @property
    def only_patrolled(self):
        return {type(reason) for reason in self.history} == {Patrolling}

    def positions(self, since=0.0):
        return np.array([row[1] for row in self.log if row[0] >= since])

    def run(self, seconds=None):
        end = self.now + (seconds or 2 * self.mission.horizon + 10)
        while self.now < end - 1e-9 and (seconds or not self.monitor.finished):
            self.tick()
        return self

    def run_until(self, condition, within=30):
        end = self.now + within
        while not condition():
            assert self.now < end, f"timed out, with {self.pilot.reasons + self.pilot.warnings}"
            self.tick()

    def tick(self):
        self.each_tick()
        for device in self.devices:
            device.tick()
        fresh = [self._sense(index) for index in range(len(self.pilots))]
        if isinstance(self.solver, SlowSolver):
            self.solver.tick(self.now)
        if self.monitor and self.monitor.update(self.now - self.clock_step):
            self._share(self.sent(self.monitor.state()))
        for index, pilot in enumerate(self.pilots):
            if fresh[index]:
                self.commands[index] = pilot.command(self.now)
            elif not pilot.recheck(self.now):
                self.commands[index] = Command()
            self._check_limits(self._limited[index], self.commands[index])
        if self.log is not None:
            if self.history[-len(reasons := self.pilot.reasons) :] != reasons:
                self.history += reasons
            positions = [body.position for body in self.world.bodies]
            self.log.append((self.now, positions, list(self.commands)))
        self.world.step(self.commands, self.step)
        self.now += self.step

    def _sense(self, index):
        if index in self.mission.batteries and (
            reading := self.tamper_battery(index, self.world.batteries.reading(index))
        ):
            self.pilots[index].on_battery(reading, self.now)
        sample = self.tamper(index, self.world.bodies[index].odometry(self.now))
        if sample and self.monitor and index not in self.unplugged:
            self.monitor.odometry(index, sample, self.now - self.clock_step)
        return bool(sample) and self.pilots[index].on_odometry(sample, self.now)

    def _share(self, state):
        linked = [index for index in range(len(self.pilots)) if index not in self.unplugged]
        for index in linked:
            self.pilots[index].on_state(state, self.now)
        for index in linked:
            if plan := self._replan(index):
                for other in linked:
                    self.pilots[other].on_plan(self.sent(plan))
            self.monitor.heartbeat(index, self.sent(self.pilots[index].heartbeat()))

    def _replan(self, index):
        """Returns the plan that the team must hear, if there is a new one."""
        pilot, obs = self.pilots[index], self.pilots[index].observe()
        if plan := self.leaders[index].update(obs.state, obs.time, obs.plan, pilot.clock_waits):
            pilot.on_plan(plan, is_own=True)
        return self.controller and plan

    @staticmethod
    def _check_limits(robot, command):
        assert math.hypot(command.linear, *command[2:]) <= robot.max_speed + 1e-12
        assert abs(command.angular) <= robot.turn_rate + 1e-12
