"""Build with pip, or with colcon as an ament_python package."""

import os
from glob import glob

import Cython
from Cython.Build import cythonize
from Cython.Compiler import Errors
from setuptools import Extension, find_packages, setup

NAME = "persmon_ros"
SHARE = f"share/{NAME}"
MESSAGES = ["nav", "geometry", "sensor", "visualization", "diagnostic"]
GENERATORS = """
    ament-cmake ament-cmake-gmock ament-cmake-gtest ament-cmake-include-directories
    ament-cmake-pytest ament-cmake-ros ament-package python-cmake-module rosidl-core-generators
    rosidl-default-generators
"""
CHECKED = os.environ.get("PERSMON_BOUNDS_CHECKS") == "1"
# The inner loop depends on inlining, but Cython 0.29's own helpers cannot all be forced to.
INLINE = ("CYTHON_INLINE", "inline __attribute__((always_inline))")

# Cython 3 asks for `noexcept` on every function, which Humble's Cython 0.29.28 cannot parse.
Errors.LEVEL = 3

kernels = [
    Extension(
        source.removesuffix(".pyx").replace("/", "."),
        [source],
        # Without contraction into fused multiply-adds, processors round alike.
        extra_compile_args=["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"],
        define_macros=[INLINE] * (not Cython.__version__.startswith("0.")),
    )
    for source in sorted(glob(f"{NAME}/**/*.pyx", recursive=True))
]

setup(
    name=NAME,
    version="1.0.0",
    description="Optimal patrol for ROS 2: plan it, drive it, measure it",
    license="Apache-2.0",
    maintainer="persmon_ros maintainers",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pyi", "*.yaml", "*.xml", "*.html", "*.css", "*.js", "*.sdf"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (SHARE, ["package.xml"]),
        (f"{SHARE}/launch", glob("launch/*.py")),
        *[("bin", ["resource/bin/persmon"])] * ("COLCON" in os.environ),  # for PATH
        *[
            (f"{SHARE}/{folder}", glob(f"{folder}*.*"))
            for folder in glob("config/**/", recursive=True)
        ],
    ],
    options={"build_ext": {"parallel": 2}},  # more could exhaust a small computer's memory
    ext_modules=cythonize(
        kernels,
        quiet=True,  # colcon parses what this script prints
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "PyYAML>=5.4",
        "pyproj>=3.3",
        "Pillow>=9",
        "rich>=11",
        "matplotlib>=3.5",
        "rosbags>=0.11",
        "mcap>=1.2",
        "zstandard",
        "lz4",
    ],
    extras_require={
        "ros": [
            "ros-jazzy-rclpy[fastrtps]==7.1.6",
            "ros-jazzy-std-srvs==5.3.6",
            *[f"ros-jazzy-{kind}-msgs==5.3.6" for kind in MESSAGES],
        ],
        # For tests on the wheels, which have no tf2_msgs: they build it.
        "generators": ["catkin_pkg", *[f"ros-jazzy-{name}" for name in GENERATORS.split()]],
        "test": ["pytest", "pytest-xdist", "mujoco"],
        "lint": ["ruff==0.17.8", "mypy==2.5.0", "types-PyYAML"],
        "bench": ["casadi"],
    },
    entry_points={
        "console_scripts": [
            f"persmon = {NAME}.cli:main",
            *[
                f"{node}_node = {NAME}.nodes:{node}_main"
                for node in ["planner", "monitor", "simulator", "watchdog", "recorder"]
            ],
        ]
    },
    zip_safe=False,
)
