# Beside Nav2, with a robot's own profile: profile:=turtlebot3,nav2. Commands pass through Nav2's
# velocity smoother and, from Jazzy on, its collision monitor. Publishing on cmd_vel bypasses both.
/**:
  ros__parameters:
    cmd_vel_topic: cmd_vel_nav
    cmd_vel_type: auto      # Nav2's, which need not be the base's
    scan_topic: scan        # Humble's nav2_bringup starts no collision monitor
    clearance: 0.1
