"""Scoring a recorded patrol: bag -> poses -> tracks on the ground -> the queues' ledger."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from persmon_ros.analysis.track import GAP, Span, Track, make_track
from persmon_ros.bags.battery_levels import read_levels
from persmon_ros.bags.pose_sources import Request, Source, check_for_poses, choose_source
from persmon_ros.bags.poses import Poses, read_poses
from persmon_ros.bags.reader import Bag, Progress, open_bag
from persmon_ros.bags.recorded_mission import Origin, RecordedMission
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import queues_at
from persmon_ros.model.robot import Limits, Robot
from persmon_ros.model.trajectory import Knots
from persmon_ros.wording import counted

_COST_SAMPLES = 400  # the number of times at which the running cost is sampled
_MAX_PIECES = 100_000  # the most pairs of a leg and a point in range to integrate at once


@dataclass(frozen=True, eq=False)
class Patrol:
    """A scored recording. `mission` has the measured starts, duration and changes of growth."""

    bag: Path
    start: float  # the stamp of time 0
    mission: Mission
    tracks: list[Track]
    ledger: NDArray[Any]
    costs: Floats  # rows of a time and J so far
    warnings: list[str]
    charges: dict[int, Floats]  # by robot, where they were recorded: rows of a time and a level

    @property
    def duration(self) -> float:
        return self.mission.horizon

    @property
    def cost(self) -> float:
        return float(self.costs[-1, 1])


def score_bag(
    path: Path,
    mission: Mission | None = None,
    *,
    topics: Sequence[str] = (),
    base_frame: str | None = None,
    max_gap: float = math.inf,
    limits: Limits = Limits(),  # noqa: B008
    progress: Progress | None = None,
) -> Patrol:
    """Score a bag against `mission`, or against the mission that it carries."""
    with open_bag(path, progress) as bag:
        check_for_poses(bag)
        recorded = RecordedMission(bag, topics[0] if topics else None)
        mission = (mission or recorded.mission()).within(limits)
        request = Request(namespace=recorded.namespace, base_frame=base_frame)
        sources, origins = _sources_and_origins(bag, recorded, mission, request, topics)
        team = read_poses(bag, sources, recorded.start, heights=mission.ground.has_height)
        namespaces = [recorded.namespace + f"/{r.name}" * (len(team) > 1) for r in mission.robots]
        charges = {n: read_levels(bag, namespaces[n], team[n]) for n in mission.batteries}
    start, duration = _start_and_duration(bag, team, recorded.start, mission.horizon)
    mission = recorded.with_growth(mission, max(team, key=lambda poses: len(poses.times)), start)
    span = Span(start, duration, max_gap)
    tracks = [
        make_track(team.pop(0), mission.ground, robot, span, own)
        for robot, own in zip(mission.robots, origins)
    ]
    charges = {n: rows - (start, 0) for n, rows in charges.items() if len(rows)}
    robots = tuple(_measured_robot(track, charges.get(n)) for n, track in enumerate(tracks))
    events = tuple(event for event in mission.events if event.time < duration)
    mission = replace(mission, horizon=duration, robots=robots, events=events)
    ledger, costs = run_queues(mission, [track.knots for track in tracks])
    warnings = [sentence for track in tracks for sentence in _track_warnings(track, mission)]
    return Patrol(bag.path, start, mission, tracks, ledger, costs, bag.warnings + warnings, charges)


def run_queues(mission: Mission, paths: Sequence[Knots]) -> tuple[NDArray[Any], Floats]:
    """The ledger at the horizon, and rows of a time and J so far. Memory use is bounded."""
    points = mission.points.positions
    in_range = max(
        int((np.linalg.norm(mission.ground.offsets(points, at), axis=1) < mission.reach).sum())
        for at in points[:: 1 + len(points) // 100]
    )
    samples = np.linspace(0, mission.horizon, _COST_SAMPLES + 1, dtype=float)
    stride = max(1, _MAX_PIECES // (max(in_range, 1) * len(paths)))
    times = np.unique(np.concatenate([samples, *(path[::stride, 0] for path in paths)]))
    times = times[(times >= 0) & (times <= mission.horizon)]
    costs = []
    for queues in queues_at(mission, paths, times):
        costs.append(queues.cost)
    return queues.ledger, np.column_stack([samples, np.interp(samples, times, costs)])


def _measured_robot(track: Track, levels: Floats | None) -> Robot:
    """The robot with the start and the battery level that were measured at time 0."""
    battery = track.robot.battery
    if battery and levels is not None:
        battery = battery._replace(level=max(float(np.interp(0, *levels.T)), battery.reserve))
    return replace(track.robot, start=track.start, battery=battery)


def _sources_and_origins(
    bag: Bag, recorded: RecordedMission, mission: Mission, request: Request, topics: Sequence[str]
) -> tuple[list[Source], Sequence[list[Origin] | None]]:
    """Each robot's source of poses, and the origins of the ground in that source's frame.

    The origins are None if the source is transformed to the ground's frame by TF or a datum.
    """
    if recorded.uses_origins(mission.ground):
        sources = _sources(bag, mission, request, topics)
        if mission.ground.relative and any(source.datum for source in sources):
            raise InputError(
                f"{bag.path}: latitude and longitude give no heading to lay a route along, so the "
                "route needs waypoints. `persmon init --from-bag` finds them."
            )
        pairs = zip(mission.robots, sources)
        origins = [recorded.origins(mission, robot.name, source.target) for robot, source in pairs]
        if mission.ground.relative or all(origins):
            return sources, origins
    request = replace(request, frame=mission.ground.frame, datum=mission.ground.datum)
    sources = _sources(bag, mission, request, topics)
    return sources, [None] * len(sources)


def _sources(bag: Bag, mission: Mission, request: Request, topics: Sequence[str]) -> list[Source]:
    robots = mission.robots
    if len(topics) not in (0, 1, len(robots)):
        raise InputError(
            f"--topic is given {len(topics)} times, and the mission has {len(robots)} "
            "robot(s). Give it once, or once for each robot in the mission's order."
        )
    named: Sequence[str | None] = topics or [None]
    sources = []
    for index, robot in enumerate(robots):
        # A lone robot needs no namespace. If it has one, that separates it from others in the bag.
        own = f"{request.namespace}/{robot.name}/odom" in bag.topics
        usual = f"{request.namespace}/odom" in bag.topics
        name = robot.name if len(robots) > 1 or (own and not usual and not topics) else None
        topic = named[index % len(named)]
        sources.append(choose_source(bag, replace(request, robot=name, topic=topic)))
    if len(set(sources)) < len(sources):
        raise InputError(
            f"{bag.path}: two robots would have the same poses. Give --topic relative to each "
            "robot's namespace, or once for each robot."
        )
    return sources


def _start_and_duration(
    bag: Bag, team: list[Poses], start: float | None, horizon: float
) -> tuple[float, float]:
    """The stamp of time 0, and the duration."""
    stamps = [poses.times for poses in team if len(poses.times)]
    monitored = start is not None  # a monitor's recording always passes the horizon a little
    if start is None:
        start = min((float(times[0]) for times in stamps), default=0.0)
    end = max((float(times[-1]) for times in stamps if times[-1] > start), default=start)
    if end == start:
        labels = ", ".join(poses.source.label for poses in team)
        problem = f"{bag.path}: {labels} has too few usable poses to score: they span no time."
        raise InputError(" ".join([problem, *bag.warnings]))
    if end - start > horizon + GAP and not monitored:
        bag.warn(
            f"The bag lasts {end - start:,.0f} s, and only the mission's horizon of {horizon:,g} s "
            "was scored. Leave the horizon out to score it all."
        )
    return start, min(round(end - start, 6) or end - start, horizon)


def _track_warnings(track: Track, mission: Mission) -> list[str]:
    found = []
    for bridged, outcome in [(True, "bridged by straight motion"), (False, "counted as unwatched")]:
        if gaps := [gap for gap in track.gaps if gap.bridged == bridged]:
            worst = max(gaps, key=lambda gap: gap.end - gap.start)
            found.append(
                f"{track.topic} has {counted(len(gaps), 'gap')}, "
                f"{sum(gap.end - gap.start for gap in gaps):,.1f} s in all, {outcome}. "
                f"The longest is {worst.end - worst.start:,.1f} s, from {worst.start:,.1f} s."
            )
    if track.jumps:
        found.append(
            f"{track.topic} has {counted(track.jumps, 'jump')} too long to have been driven."
        )
    if track.time_off_route > 0.1 * mission.horizon:
        ground, share = mission.ground, track.time_off_route / mission.horizon
        where = ground.terms.allowed_space
        effect = ", and sensed nothing then" if track.blind_off_route else ""
        found.append(
            f"{track.robot.name} was over {ground.tolerance:g} m from {where} for {share:.0%} of "
            f"the time{effect}. If that is a surprise, "
            f"check the {ground.noun}'s frame and tolerance."
        )
    return found
