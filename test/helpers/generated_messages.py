"""Builds `tf2_msgs`, which the rclpy wheels lack, from its one-line definition."""

import fcntl
import os
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

PREFIX = Path(sys.prefix) / "generated"
FILES = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "package.xml": """<package format="3"><name>tf2_msgs</name><version>0.0.0</version>
<description>For tests</description><license>Apache-2.0</license>
<maintainer email="tests@example.com">persmon_ros maintainers</maintainer>
<depend>geometry_msgs</depend><member_of_group>rosidl_interface_packages</member_of_group>
</package>""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.21)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
# The wheels name folders of the machine that they were built on.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX __rosidl_generator_py)
set_target_properties(${targets} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
ament_package()
""",
}


def use_tf2_msgs(env):
    """`TFMessage`, for this process and for those started with `env`."""
    site = Path(sysconfig.get_path("purelib", vars={"base": str(PREFIX)}))
    if str(site) not in sys.path and not find_spec("tf2_msgs"):
        if not (os.environ.get("CI") or find_spec("catkin_pkg")):
            pytest.skip("needs tf2_msgs, or the extra 'generators'")
        with (PREFIX.parent / "generated.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (PREFIX / "done").exists():
                _build()
        sys.path.append(str(site))
    if str(site) in sys.path:
        env["PYTHONPATH"] = os.pathsep.join(filter(None, [env.get("PYTHONPATH"), str(site)]))
    from tf2_msgs.msg import TFMessage

    return TFMessage


def _build():
    env = os.environ | dict.fromkeys(["CMAKE_PREFIX_PATH", "AMENT_PREFIX_PATH"], sys.prefix)
    env["PATH"] = f"{sys.prefix}/bin:{env['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            (path := Path(folder, name)).parent.mkdir(exist_ok=True)
            path.write_text(text)
        options = [f"-DCMAKE_INSTALL_PREFIX={PREFIX}", f"-DPython3_EXECUTABLE={sys.executable}"]
        for words in ["-B", "out", *options], ["--build", "out", "-j2", "--target", "install"]:
            subprocess.run(["cmake", *words], cwd=folder, env=env, check=True)
    # rclpy opens these by name, and this folder is on every wheel's library path.
    for library in PREFIX.glob("lib/*.so"):
        (link := Path(sys.prefix, "lib", library.name)).unlink(missing_ok=True)
        link.symlink_to(library)
    (PREFIX / "done").touch()
