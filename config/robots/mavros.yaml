# A PX4 or ArduPilot drone through MAVROS. Take off first, then launch, and then switch to Offboard
# or Guided. The planner never arms, takes off or lands.
/**:
  ros__parameters:
    odom_topic: mavros/local_position/odom
    cmd_vel_topic: mavros/setpoint_velocity/cmd_vel
    cmd_vel_type: twist_stamped
    cmd_vel_frame: odom     # east, north and up. Set base if MAVROS's mav_frame is BODY_NED
    release_after: 0        # PX4 leaves Offboard when setpoints come at under 2 Hz
    max_speed: 2.0
    max_accel: 1.0
    clearance: 0.5
    battery_topic: mavros/battery
    reserve: 0.3            # above the autopilot's own low-battery failsafe
    docking: none
