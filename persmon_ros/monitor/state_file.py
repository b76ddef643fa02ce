"""The monitor's state on disk, so that a restart loses neither the queues nor the route."""

import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.files.text import read_text
from persmon_ros.geometry import Floats, Pose
from persmon_ros.model.points import match_ids
from persmon_ros.model.queues import LEDGER
from persmon_ros.model.trajectory import position
from persmon_ros.monitor.monitor import Monitor, RobotFeed
from persmon_ros.monitor.odometry import Sample
from persmon_ros.monitor.tracker import Tracker

FORMAT = 1
RESTORE = ("all", "route", "nothing")
_COLUMNS = LEDGER.names or ()


def dump_state(monitor: Monitor) -> str:
    queues, ledger = monitor.queues, monitor.queues.ledger
    changed = np.flatnonzero(queues.growth != monitor.mission.growth.at(queues.time))
    document = {
        "format": FORMAT,
        "mission": monitor.mission.fingerprint,
        "route": monitor.mission.ground_fingerprint,
        "points": monitor.mission.points.ids,
        "robots": [_dump_robot(feed.tracker) for feed in monitor.feeds],
        "places": [_dump_place(feed) for feed in monitor.feeds],
        "run": monitor.run,
        "started": monitor.began is not None,
        "time": queues.time,
        "stamp": monitor.clock + monitor.feeds[0].skew,
        "saved": time.time(),
        "growth": list(zip(changed.tolist(), queues.growth[changed].tolist())),
        "queues": {name: ledger[name].tolist() for name in _COLUMNS},
    }
    if monitor.began is not None:  # past the horizon, the stamp runs on and the time does not
        document["stamp"] = monitor.began + queues.time + monitor.feeds[0].skew
    return json.dumps(document) + "\n"


def restore_state(monitor: Monitor, path: Path, what: str = "all") -> None:
    """Take `what` from the file, if there is one. A file that is not understood is an error."""
    if what == "nothing" or not path.exists():
        return
    text = read_text(path, 8 * 2**25, rewritten=True)
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise ValueError(f"it is not in format {FORMAT}")
        mission = monitor.mission
        same_ground = document.get("route") == mission.ground_fingerprint
        points_may_differ = same_ground and (what == "route" or "points" in document)
        if not points_may_differ and document["mission"] != mission.fingerprint:
            noun = mission.ground.noun
            raise ValueError(f"it was saved for another {noun}, other points or other robots")
        for feed, saved in zip(monitor.feeds, document["robots"], strict=True):
            _restore_robot(feed.tracker, saved)
        if what == "all" and document["started"]:
            for robot, saved in zip(range(len(monitor.feeds)), document.get("places", ())):
                _restore_place(monitor, robot, saved)
            _restore_queues(monitor, document)
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: cannot resume from it: {problem}. Move it away, or set restore to nothing."
        ) from None


def _dump_robot(tracker: Tracker) -> dict[str, Any] | None:
    if not (tracker.anchors_at_start and tracker.anchor and tracker.last):
        return None
    return {
        "anchor": tracker.anchor,
        "laid": tracker.anchored_at,
        "position": tracker.position,
        "odometry": [tracker.last.stamp, *tracker.last.pose],
    }


def _restore_robot(tracker: Tracker, saved: dict[str, Any] | None) -> None:
    if saved and tracker.anchors_at_start:
        row = _finite(np.append(saved["laid"], saved["position"]), 1 + tracker.ground.axes)
        stamp, *pose = _finite(saved["odometry"], 4).tolist()
        tracker.adopt(Pose(*_finite(saved["anchor"], 3).tolist()), float(row[0]), position(row))
        tracker.restore(position(row), Sample(stamp, Pose(*pose)))


def _dump_place(feed: RobotFeed) -> list[list[float]]:
    """The robot's position and then its claim, which team-mates must avoid if it stays silent."""
    claimed: list[list[float]] = feed.heartbeat.report.claim.path.tolist()
    return [np.atleast_1d(feed.tracker.position).tolist(), *claimed]


def _restore_place(monitor: Monitor, robot: int, saved: list[list[float]]) -> None:
    here, *claimed = (_finite(row, monitor.mission.ground.axes) for row in saved)
    monitor.feeds[robot].tracker.restore(position(np.append(0.0, here)))
    if claimed:
        monitor.restore_claim(robot, np.array(claimed))


def _restore_queues(monitor: Monitor, document: dict[str, Any]) -> None:
    """After an edit of the points, each one keeps its history, and a new one starts afresh."""
    ids = monitor.mission.points.ids
    is_edited = document["mission"] != monitor.mission.fingerprint
    saved_ids = document["points"] if is_edited else ids
    sources, ledger = match_ids(saved_ids, ids), monitor.queues.ledger
    kept, saved_rates = sources >= 0, np.full(len(saved_ids) + 1, math.nan)
    if not kept.any():
        raise ValueError("it was saved for other points")
    for name in _COLUMNS:
        ledger[name][kept] = _finite(document["queues"][name], len(saved_ids))[sources[kept]]
    for index, rate in document["growth"]:
        saved_rates[:-1][index] = rate
    rates = saved_rates[sources]  # the source of a new point is -1, which picks the last NaN
    clocks = [document[key] for key in ("run", "time", "stamp", "saved")]
    run, elapsed, stamp, saved = _finite(clocks, 4).tolist()
    if elapsed < 0 or ledger["level"].min() < -1e-9:
        raise ValueError("it holds a negative time or uncertainty")
    monitor.queues.restore(elapsed, ledger)
    monitor.set_growth(rates)
    # A new run makes the planners discard the plans that were made for the old points.
    monitor.restore(monitor.run if is_edited else run, stamp, saved)


def _finite(values: object, count: int) -> Floats:
    numbers = np.array(values, float)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise ValueError(f"a list of {count} finite numbers is damaged")
    return numbers
