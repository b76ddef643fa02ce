import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from persmon_ros.geometry import quaternion_yaw, yaw_quaternion


def test_the_yaw_of_a_tilted_quaternion_of_any_length_is_scipys():
    for quaternion in np.random.default_rng(0).normal(size=(200, 4)):
        expected = Rotation.from_quat(quaternion).as_euler("ZYX")[0]
        assert quaternion_yaw(*quaternion) == pytest.approx(expected, abs=1e-9)


def test_the_quaternion_of_a_yaw_is_scipys():
    for yaw in np.linspace(-7, 7, 29):
        assert yaw_quaternion(yaw) == pytest.approx(Rotation.from_rotvec([0, 0, yaw]).as_quat())
