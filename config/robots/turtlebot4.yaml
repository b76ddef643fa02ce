# TurtleBot4. Its Create 3 base refuses to back up by more than about 10 cm.
/**:
  ros__parameters:
    max_speed: 0.306
    max_accel: 0.9
    max_turn_rate: 1.9
    reverse: false
    scan_topic: scan
    scan_yaw: 1.5708        # a quarter turn to the left, as its TF says too
    half_width: 0.22
    stop_distance: 0.35
    clearance: 0.1
    reserve: 0.2            # it powers off a minute after reaching 12%
    docking: create3
