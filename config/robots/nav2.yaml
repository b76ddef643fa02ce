# Beside Nav2, after a robot's own profile: profile:=turtlebot3,nav2. Commands pass through Nav2's
# velocity smoother and collision monitor, which publishing on cmd_vel would bypass.
/**:
  ros__parameters:
    cmd_vel_topic: cmd_vel_nav
    pose_topic: amcl_pose
    release_after: 1.0      # so that Nav2 can drive while the patrol is paused
