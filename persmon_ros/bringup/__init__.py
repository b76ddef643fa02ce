"""Which nodes a patrol needs, with which parameters. It needs no ROS."""
