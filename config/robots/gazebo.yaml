# The robot in the world that gazebo.launch.py and `persmon world` build.
/**:
  ros__parameters:
    use_sim_time: true
    at_start: true          # its odometry starts at zero, wherever on a route it stands
    max_accel: 1.0
    max_turn_rate: 1.5
    scan_topic: scan
    half_width: 0.2
    stop_distance: 0.35
    battery_topic: none
    radius: 0.25
    clearance: 0.1
