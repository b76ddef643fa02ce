"""A user's Nav2 parameter file as a profile."""

import json

import pytest
import yaml
from missions import ROOT
from sites import write_site

from persmon_ros.bringup.launch_arguments import resolve_launch
from persmon_ros.bringup.parameter_files import limits_of, read_parameters, read_profiles
from persmon_ros.errors import InputError
from persmon_ros.files.notes import taking_notes

CONFIG = ROOT / "config"
INF = float("inf")
MPPI = {"plugin": "nav2_mppi_controller::MPPIController"}
DWB = {"plugin": "dwb_core::DWBLocalPlanner", "max_vel_x": 0.4, "max_vel_theta": 1.1}
PURSUIT = {"plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"}
SHIM = {"plugin": "nav2_rotation_shim_controller::RotationShimController"}
OBLONG = "[ [0.5,0.2], [0.5, -0.2], [-0.3, -0.2], [-0.3, 0.2] ]"


def nodes(**parameters):
    found = {name: {"ros__parameters": given} for name, given in parameters.items()}
    return {name: {name: node} if "costmap" in name else node for name, node in found.items()}


@pytest.fixture
def profile(tmp_path):
    def read(document, beside="", **later):
        path = tmp_path / "nav2.yaml"
        path.write_text(document if isinstance(document, str) else yaml.safe_dump(document))
        return read_profiles(f"{path},{beside}", CONFIG, later)

    return read


@pytest.mark.parametrize(
    ("controller", "expected"),
    [
        (MPPI, (0.5, 3.0, 1.9, True)),
        (MPPI | {"vx_max": 0.8, "vx_min": -0.1, "ax_min": -0.7, "wz_max": 1}, (0.8, 0.7, 1, False)),
        (MPPI | {"max_vel_x": 0.1}, (0.5, 3.0, 1.9, True)),
        (DWB | {"max_speed_xy": 0.3, "acc_lim_x": 2, "decel_lim_x": -1}, (0.3, 1, 1.1, False)),
        (DWB | {"max_speed_xy": -1, "min_vel_x": -0.4}, (0.4, INF, 1.1, True)),
        (PURSUIT | {"desired_linear_vel": 0.7}, (0.7, INF, 1.8, False)),
        (PURSUIT | {"max_linear_vel": 0.6, "allow_reversing": True}, (0.6, INF, 1.8, True)),
        (SHIM | {"primary_controller": MPPI["plugin"], "vx_max": 0.3}, (0.3, 3, 1.8, False)),
        (SHIM | {"primary_controller": DWB, "rotate_to_heading_angular_vel": 0.6},
         (0.4, INF, 0.6, False)),
        ({"plugin": "other/Planner", "max_vel_x": 0.2, "acc_lim_x": 0.3}, (0.2, 0.3, INF, True)),
    ],
)  # fmt: skip
def test_each_controllers_limits_are_read(profile, controller, expected):
    assert limits_of(profile(nodes(controller_server={"FollowPath": controller})))[:4] == expected


@pytest.mark.parametrize("gap", [[0], [0] * 4])
def test_the_strictest_of_the_smoother_and_the_controller_holds(profile, gap):
    smoother = {"max_velocity": [0.9, *gap, 0.7], "min_velocity": [0, *gap, -0.7]}
    smoother["max_decel"] = [-0.4, *gap, -1]
    found = profile(nodes(controller_server={"FollowPath": MPPI}, velocity_smoother=smoother))
    assert limits_of(found)[:4] == (0.5, 0.4, 0.7, False)


def test_the_plugins_that_the_patrol_uses_count(profile):
    server = {"controller_plugins": ["Creep", "FollowPath"], "goal_checker_plugins": ["a", "b"]}
    server |= {"FollowPath": DWB, "Creep": DWB | {"max_vel_x": 0.1}}
    server |= {"a": {"xy_goal_tolerance": 0.1}, "b.xy_goal_tolerance": 0.4}
    document = nodes(controller_server=server)
    assert {"max_speed": "0.4", "goal_tolerance": "0.4"}.items() <= profile(document).items()
    chosen = profile(document, controller_id="Creep", goal_checker_id="a")
    assert {"max_speed": "0.1", "goal_tolerance": "0.1"}.items() <= chosen.items()
    with pytest.raises(InputError, match="Did you mean 'Creep'"):
        profile(document, controller_id="Crep")


def test_a_footprint_wins_over_a_radius_and_is_padded(profile):
    local = {"footprint": OBLONG, "robot_radius": 2, "footprint_padding": 0.1}
    found = profile(nodes(local_costmap=local, global_costmap={"robot_radius": 0.4}))
    assert json.loads(found["footprint"]) == [[0.6, 0.3], [0.6, -0.3], [-0.4, -0.3], [-0.4, 0.3]]
    assert float(found["radius"]) == pytest.approx(0.45**0.5) and found["half_width"] == "0.3"
    local["footprint"] = "[]"
    expected = {"radius": "2.1", "half_width": "2.1", "stop_distance": "2.2"}
    assert profile(nodes(local_costmap=local)) == expected


@pytest.mark.parametrize("namespace", ["rover", "/site/rover", "/**"])
@pytest.mark.parametrize("nested", [True, False])
def test_nodes_may_be_in_a_namespace(profile, namespace, nested):
    plain = nodes(local_costmap={"robot_radius": 0.3}, controller_server={"FollowPath": DWB})
    flat = {f"{namespace}/{name}": node for name, node in plain.items()}
    assert profile({namespace: plain} if nested else flat) == profile(plain)


def test_several_robots_give_the_strictest_limits_and_a_footprint_that_covers_all(profile):
    wide = "[[0.1, 0.4], [0.1, -0.4], [-0.1, -0.4], [-0.1, 0.4]]"
    found = profile({
        "a": nodes(local_costmap={"footprint": OBLONG}, controller_server={"FollowPath": DWB}),
        "b": nodes(local_costmap={"footprint": wide}, controller_server={"FollowPath": MPPI}),
        "/**": {"ros__parameters": {"FollowPath.wz_max": 0.5, "scan_topic": "front"}},
    })  # fmt: skip
    assert limits_of(found)[:4] == (0.4, 3, 0.5, False) and found["scan_topic"] == "front"
    assert found["half_width"] == "0.4" and len(json.loads(found["footprint"])) == 8


def test_a_repeated_key_is_read_as_ros_reads_it(profile):
    first, second = (
        yaml.safe_dump(nodes(local_costmap=given))
        for given in ({"robot_radius": 0.2, "footprint_padding": 0.1}, {"robot_radius": 0.3})
    )
    assert profile(first + second)["radius"] == "0.4"


def test_it_cannot_loosen_a_robots_profile_but_the_users_own_can(profile, tmp_path):
    smoother = {"max_velocity": [0.3, 0, 1.5]}
    document = nodes(velocity_smoother=smoother, local_costmap={"robot_radius": 0.1})
    found = profile(document, "turtlebot3")
    assert limits_of(found)[:3] == (0.22, 1, 1.5) and found["half_width"] == "0.17"
    assert limits_of(profile(document, "turtlebot4,nav2"))[:3] == (0.3, 0.9, 1.5)
    (own := tmp_path / "own.yaml").write_text("/**: {ros__parameters: {max_speed: 0.6}}")
    assert profile(document, own)["max_speed"] == "0.6"
    assert profile(document | nodes(planner={"max_speed": 0.1}))["max_speed"] == "0.1"


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"amcl": {"alpha1": 0.2}}, "no size or limit"),
        ({"local_costmap": {"footprint": "[[1, 1], [2, 2], [3, 3]]"}}, "must be a polygon"),
        ({"local_costmap": {"footprint": "[[1, 1], [2, 0], [3"}}, "must be a polygon"),
        ({"local_costmap": {"robot_radius": "$(var radius)"}}, "robot_radius: .* not a finite"),
        ({"velocity_smoother": {"max_velocity": [0.5, 1]}}, "has 2 numbers"),
        ({"velocity_smoother": {"max_velocity": [0, 0, 1]}}, "no forward speed"),
        ({"controller_server": {"FollowPath": MPPI | {"vx_max": 0}}}, "vx_max: must be greater"),
    ],
)
def test_a_bad_value_is_named(profile, given, problem):
    with pytest.raises(InputError, match=rf"nav2\.yaml.*{problem}"):
        profile(nodes(**given))


def test_what_cannot_be_honoured_gets_a_warning(profile):
    server = {"controller_plugins": ["a", "b"], "a": {"plugin": "mine::Own"}}
    with taking_notes() as notes:
        profile(nodes(controller_server=server | {"b": MPPI | {"motion_model": "Ackermann"}}))
    assert "limits of Own are unknown" in notes[0] and "car-like" in notes[1]
    assert "the size is unknown" in notes[2]


def test_commands_and_the_launch_take_it(profile, persmon, tmp_path):
    profile(nodes(local_costmap={"footprint": OBLONG}, controller_server={"FollowPath": DWB}))
    path, field = tmp_path / "nav2.yaml", {"bounds": [[0, 0], [12, 9]]}
    words = "simulate", (mission := write_site(tmp_path, field)), "--controller=sweep", "--json"
    held = persmon(*words, "--profile", path)[1]
    given = {"mission": str(mission), "profile": f"nav2,{path}", "state_file": str(tmp_path / "s")}
    parameters = resolve_launch("robot", given, CONFIG).parameters
    assert (parameters["max_speed"], parameters["half_width"]) == ("0.4", "0.2")
    robot = yaml.safe_load(mission.read_text())["robots"][0]
    robot |= {"max_speed": 0.4, "max_turn_rate": 1.1, "reverse": False}
    write_site(tmp_path, field, robots=[robot])
    assert held["cost"] == persmon(*words)[1]["cost"]
    with pytest.raises(InputError, match="Give it as a profile"):
        read_parameters(path)
