"""Robots that are not real: ideal ones, the stub, and Gazebo's world."""
