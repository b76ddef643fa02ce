"""Each test lays poses out from known positions, and asks for those positions back."""

import math
from itertools import pairwise

import numpy as np
import pytest
from missions import make_mission

from persmon_ros.geometry import Pose
from persmon_ros.ground.interface import ground_origin
from persmon_ros.ground.route.locator import RouteLocator
from persmon_ros.ground.route.route import Route

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]


def route_of(vertices, **options):
    return Route(np.array(vertices, float), **options)


def drive(*stops, step=0.02):
    legs = [np.arange(a, b, math.copysign(step, b - a)) for a, b in pairwise(stops)]
    return np.concatenate(legs)


def error_along(route, truth, *, noise=0.0, shift=(0, 0)):
    places = route.places(truth) + shift
    places += np.random.default_rng(0).normal(0, noise, places.shape)
    return abs(RouteLocator(route, truth[0]).locate_all(*places.T)[0] - truth).max()


def test_a_length_route_runs_along_the_first_pose():
    origin = ground_origin(make_mission().route, Pose(1, 2, math.pi / 2), position=3)
    assert origin == pytest.approx((1, -1, math.pi / 2))
    assert origin.inverse().compose(Pose(1, 7))[:2] == pytest.approx((8, 0))


def test_poses_are_clamped_to_the_ends():
    locator = RouteLocator(route_of([(0, 0), (10, 0)]))
    assert locator.locate(-3, 4) == (0, 5)
    assert locator.locate(13, -4) == (10, 5)


def test_the_other_side_of_a_hairpin_does_not_capture_the_robot():
    hairpin = route_of([(0, 0), (10, 0), (10, 0.6), (0, 0.6)])
    assert error_along(hairpin, drive(0, 9), shift=(0, 0.2)) < 1e-9
    x = drive(0, 9)
    positions, _ = RouteLocator(hairpin).locate_all(
        x, np.minimum(x, 0.5)
    )  # ends up nearer the far leg
    assert positions == pytest.approx(x)


def test_a_crossing_does_not_capture_the_robot():
    eight = route_of([(0, 0), (10, 10), (10, 0), (0, 10), (0, 0)], closed=True)
    assert error_along(eight, drive(0, 3 * eight.length), noise=0.03) < 0.4


def test_laps_are_counted_in_both_directions():
    assert error_along(route_of(SQUARE, closed=True), drive(5, 130, -70)) < 1e-9


@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_route_that_doubles_back_is_followed_through_its_tip(noise):
    there_and_back = route_of([(0, 0), (8, 6), (0, 0)])
    truth = drive(0.003, 19, 2, 7, 1, 20)
    assert error_along(there_and_back, truth, noise=noise) < 0.2


def test_a_robot_that_turns_just_short_of_the_tip_has_gone_onward():
    x = drive(0, 9.95, 4)
    positions, _ = RouteLocator(route_of([(0, 0), (10, 0), (0, 0)])).locate_all(x, 0 * x)
    assert positions[-1] == pytest.approx(20 - x[-1])


def test_an_open_route_may_end_where_it_began():
    square = route_of(SQUARE)
    assert error_along(square, drive(0, 40, 0), noise=0.01) < 0.1
    assert RouteLocator(square).locate(0, 0) == (0, 0)
    assert RouteLocator(square, 0).locate(-0.01, 0.02)[0] == 0
    assert RouteLocator(square, 40).locate(0.02, -0.01)[0] == 40


def test_the_first_pose_overrules_the_position_given():
    wide = route_of(SQUARE[:4], tolerance=500)
    assert RouteLocator(wide, 0).locate(3, 9.5) == pytest.approx((27, 0.5))


def test_a_robot_that_was_carried_over_is_found_again():
    locator = RouteLocator(route_of([(0, 0), (20, 0), (20, 3), (0, 3)]))
    for y in np.arange(0, 3, 0.02):
        position, offset = locator.locate(2, y)
    assert (position, offset) == pytest.approx((41, 0.02))


def test_a_closed_length_route_runs_on():
    ring = route_of([(0, 0), (10, 0)], closed=True, relative=True)
    assert RouteLocator(ring).locate(37, -0.5) == (37, 0.5)


def test_a_pose_that_is_not_finite_leaves_no_trace():
    locator = RouteLocator(route_of(SQUARE, closed=True), 81)
    position, offset = locator.locate(math.nan, 0)
    assert math.isnan(position) and offset == math.inf
    assert locator.locate(2, 0) == (82, 0)


def test_a_batch_agrees_with_single_steps_and_with_the_nearest_place():
    along = np.linspace(0, 60, 600)
    wave = route_of(np.column_stack([along, 2 * np.sin(along / 3)]))
    places = wave.places(drive(0, 60, 10, step=0.1)) + np.array([0.05, 0.2])
    positions, offsets = RouteLocator(wave).locate_all(*places.T)
    single = RouteLocator(wave)
    assert [single.locate(x, y) for x, y in places] == list(zip(positions, offsets))
    nearest, distances = wave.nearest(places)
    assert positions == pytest.approx(nearest, abs=0.01)
    assert offsets == pytest.approx(distances, abs=1e-6)
