# The parameters that a site is most likely to change, at their defaults. Copy the file, uncomment
# what you change, and pass it as params_file:=FILE. Whatever it sets overrules a profile.
# `/**` reaches every node in every namespace; each takes what it declares.
/**:
  ros__parameters:
    controller: plan          # or receding, myopic, sweep
    # odom_topic: odom
    # cmd_vel_topic: cmd_vel
    # cmd_vel_type: auto      # or twist, twist_stamped
    # pose_topic: amcl_pose   # for a route in `map`, in place of TF
    # scan_topic: ""          # a LaserScan to stop for obstacles by
    # stop_distance: 0.5      # m from the scanner, once the robot has braked
    # half_width: 0.25        # m either side of the robot's path that must be free
    # scan_yaw: 0.0           # rad, of the scanner on the base, where TF does not say
    # max_speed: 0.0          # here and in the next two, 0 leaves the mission's limit
    # max_accel: 0.0
    # max_turn_rate: 0.0
    # reverse: true           # false turns around instead of backing up
    # release_after: auto     # or s of zero commands, before cmd_vel is left to others; 0 is never
