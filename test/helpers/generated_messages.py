"""Builds the parts of the message packages that are used, and that the rclpy wheels lack."""

import fcntl
import os
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path

import pytest

PREFIX = Path(sys.prefix) / "generated"
INTERFACES = {
    "tf2_msgs": {"msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n"},
    "irobot_create_msgs": {
        "msg/DockStatus.msg": "bool is_docked\n",
        "action/Dock.action": "---\nbool is_docked\n---\n",
        "action/Undock.action": "---\nbool is_docked\n---\n",
    },
    "nav2_msgs": {
        "msg/SpeedLimit.msg": "std_msgs/Header header\nbool percentage\nfloat64 speed_limit\n",
        "action/FollowPath.action": "nav_msgs/Path path\nstring controller_id\n"
        "string goal_checker_id\nstring progress_checker_id\n---\nuint16 TF_ERROR=102\n"
        "uint16 PATIENCE_EXCEEDED=104\nuint16 error_code\nstring error_msg\n---\n"
        "float32 distance_to_goal\n",
        "action/ComputePathToPose.action": "geometry_msgs/PoseStamped goal\n---\n"
        "nav_msgs/Path path\n---\n",
        "action/DockRobot.action": "bool use_dock_id true\nstring dock_id\n---\n"
        "uint16 DOCK_NOT_IN_DB=901\nbool success true\nuint16 error_code\n---\nuint16 state\n",
        "action/UndockRobot.action": "string dock_type\n---\nbool success true\n---\n",
    },
}
FILES = {
    "package.xml": """<package format="3"><name>{name}</name><version>0.0.0</version>
<description>For tests</description><license>Apache-2.0</license>
<maintainer email="tests@example.com">persmon_ros maintainers</maintainer>
<depend>nav_msgs</depend><member_of_group>rosidl_interface_packages</member_of_group>
</package>""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.21)
project({name})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
rosidl_generate_interfaces({name} {files} DEPENDENCIES geometry_msgs nav_msgs)
# The wheels name folders of the machine that they were built on.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX __rosidl_generator_py)
set_target_properties(${{targets}} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
ament_package()
""",
}


def use_messages(name, env):
    """Make the package importable, for this process and for those started with `env`."""
    site = Path(sysconfig.get_path("purelib", vars={"base": str(PREFIX)}))
    found = find_spec(name)
    if found and site not in Path(found.origin).parents:
        return
    if not (os.environ.get("CI") or find_spec("catkin_pkg")):
        pytest.skip(f"needs {name}, or the extra 'generators'")
    with (PREFIX.parent / "generated.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _mark(name).exists():
            _build(name)
    if str(site) not in sys.path:
        sys.path.append(str(site))
    invalidate_caches()
    env["PYTHONPATH"] = os.pathsep.join(filter(None, [env.get("PYTHONPATH"), str(site)]))


def use_tf2_msgs(env):
    use_messages("tf2_msgs", env)
    return import_module("tf2_msgs.msg").TFMessage


def _mark(name):
    """A file that says that these very interfaces are built."""
    return PREFIX / f"{name}.{zlib.crc32(repr(INTERFACES[name]).encode()):x}.done"


def _build(name):
    env = os.environ | dict.fromkeys(["CMAKE_PREFIX_PATH", "AMENT_PREFIX_PATH"], sys.prefix)
    env["PATH"] = f"{sys.prefix}/bin:{env['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        words = {"name": name, "files": " ".join(INTERFACES[name])}
        files = INTERFACES[name] | {file: text.format(**words) for file, text in FILES.items()}
        for file, text in files.items():
            (path := Path(folder, file)).parent.mkdir(exist_ok=True)
            path.write_text(text)
        options = [f"-DCMAKE_INSTALL_PREFIX={PREFIX}", f"-DPython3_EXECUTABLE={sys.executable}"]
        for words in ["-B", "out", *options], ["--build", "out", "-j2", "--target", "install"]:
            subprocess.run(["cmake", *words], cwd=folder, env=env, check=True)
    # rclpy opens these by name, and this folder is on every wheel's library path.
    for library in PREFIX.glob(f"lib/lib{name}*.so"):
        (link := Path(sys.prefix, "lib", library.name)).unlink(missing_ok=True)
        link.symlink_to(library)
    _mark(name).touch()
