# A base under ros2_control's diff_drive_controller. Change the controller's name and the limits
# to your own, and set scan_topic: without it nothing stops for obstacles.
/**:
  ros__parameters:
    odom_topic: diff_drive_controller/odom
    cmd_vel_topic: diff_drive_controller/cmd_vel
    cmd_vel_type: twist_stamped
    max_speed: 0.5
    max_accel: 0.5
    max_turn_rate: 1.0
    clearance: 0.1
