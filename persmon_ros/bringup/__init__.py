"""Which nodes a patrol needs, and with which parameters. This folder does not import ROS."""
