# The parameters that you are most likely to change, at their defaults. Copy the file, uncomment
# what you change, and pass it as params_file:=FILE. Whatever it sets overrules a profile.
# `/**` reaches every node in every namespace; each takes what it declares.
/**:
  ros__parameters:
    controller: plan          # or receding, myopic, sweep
    # driver: cmd_vel         # or nav2, on a site
    # odom_topic: odom
    # cmd_vel_topic: cmd_vel
    # cmd_vel_type: auto      # or twist, twist_stamped
    # pose_topic: amcl_pose   # for a route or site in `map`, in place of TF
    # scan_topic: ""          # a LaserScan to stop for obstacles by
    # stop_distance: 0.5      # m from the scanner, once the robot has braked
    # half_width: 0.25        # m either side of the robot's path that must be free
    # scan_yaw: 0.0           # rad, of the scanner on the base, where TF does not say
    # max_speed: 0.0          # here and in the next two, 0 leaves the mission's limit
    # max_accel: 0.0
    # max_turn_rate: 0.0
    # reverse: true           # false turns around instead of backing up
    # clearance: 0.0          # m kept from a site's walls, beyond the radius, if above the mission's
    # battery_topic: battery_state   # for a robot with a battery. none reckons its level
    # reserve: 0.2            # the least reserve, above the level at which the base shuts down
    # docking: nav2           # or create3 for a TurtleBot4, or none for a charging pad
    # dock_id: home_dock      # the dock's name in Nav2's docking server
    # dock_service: ""        # or Trigger services that dock and undock the base
    # undock_service: ""
    # release_after: auto     # or s of zero commands, before cmd_vel is left to others; 0 is never
