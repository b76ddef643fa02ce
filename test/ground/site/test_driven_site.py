"""What driving asks of a site: to be carried in one text, and to be closed in places."""

import math
import pickle

import numpy as np
import pytest
import yaml
from sites import KINDS, load_site, random_site, two_rooms

from persmon_ros import InputError, load_mission
from persmon_ros.model.mission_file import dump_mission, parse_mission
from persmon_ros.model.robot import Limits

LINE = {"nodes": {"a": [0, 0], "b": [10, 0]}, "lanes": [["a", "b"]]}


def on_a_line(tmp_path, site=LINE):
    points = {"nodes": "all", "growth": 0.1, "reduction": 3}
    return load_site(tmp_path, site, points=points, robots=[{"start": "a", "sensing_range": 1}])


@pytest.mark.parametrize("kind", KINDS)
def test_a_mission_is_the_same_after_being_dumped_or_pickled(tmp_path, kind):
    mission = load_mission(random_site(5, tmp_path, kind, limits=True)[0])
    for again in parse_mission(dump_mission(mission)), pickle.loads(pickle.dumps(mission)):
        assert again.fingerprint == mission.fingerprint and again.robots == mission.robots
        assert getattr(again.site.space, "lanes", 0) == getattr(mission.site.space, "lanes", 0)


def test_another_map_is_another_mission(tmp_path):
    first = load_site(tmp_path, two_rooms()).fingerprint
    assert load_site(tmp_path, two_rooms().box(8, 5, 8.1, 5.1)).fingerprint != first


@pytest.mark.parametrize(
    "change", [{"cells": "AAAA"}, {"cells": "é"}, {"rows": 121}, {"origin": [0]}]
)
def test_a_damaged_packed_map_is_refused(tmp_path, change):
    document = yaml.safe_load(dump_mission(load_site(tmp_path, two_rooms())))
    document["site"]["map"] |= change
    with pytest.raises(InputError, match=r"is damaged|must be \[x, y, yaw\]"):
        parse_mission(yaml.safe_dump(document))


def test_discs_cut_a_lane_at_their_rims(tmp_path):
    discs = np.array([[3, 0.6, 1], [7, 0, 0.5], [7.5, 0, 0.5], [5, 2, 1]])
    lanes = on_a_line(tmp_path).site.without(discs, 0.25).space
    stretches = {tuple(ends.round(6)) for ends in lanes.segments[..., 0]}
    assert stretches == {e for pair in [(0, 2.2), (3.8, 6.5), (8, 10)] for e in (pair, pair[::-1])}


def test_lanes_that_the_team_cannot_use_are_dropped_whatever_was_asked_before(tmp_path):
    nodes = LINE["nodes"] | {"c": [0, 5], "d": [4, 5]}
    island = {"nodes": nodes, "lanes": [["a", "b"], ["c", "d"]]}
    mission, discs = on_a_line(tmp_path, island), np.array([[3, 0, 1.0]])
    assert mission.site.without(discs, 0.25).space.segments[..., 1].max() == 5
    assert mission.site.without(discs, 0.25, mission.robots).space.segments[..., 1].max() == 0


def test_a_way_on_a_floor_keeps_out_of_a_disc_and_is_about_the_shortest(tmp_path):
    mission = load_site(tmp_path, {"bounds": [[0, 0], [10, 6]]})
    site = mission.site.without(np.array([[5, 3, 1.0]]), 0.25)
    ends = [site.entry(place, 0.25) for place in ((1, 3), (9, 3))]
    between, metres = site.region(mission.robots[0]).ways(1).way(*ends)
    line = np.vstack([ends[0], between, ends[1]])[:, :2]
    dense = np.linspace(line[:-1], line[1:], 200).reshape(-1, 2)
    assert np.linalg.norm(dense - (5, 3), axis=1).min() > 0.98
    assert metres == pytest.approx(2 * (math.sqrt(15) + math.asin(1 / 4)), rel=0.02)


def test_a_profile_too_wide_for_a_door_names_the_points_behind_it(tmp_path):
    mission = load_site(tmp_path, two_rooms())
    assert mission.within(Limits(clearance=0.1)).robots[0].room == 0.35
    with pytest.raises(InputError, match="no robot fits through to point 1"):
        mission.within(Limits(clearance=0.3))
