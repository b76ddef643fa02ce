# A Clearpath base, launched in its own namespace, such as namespace:=a200_0000. Commands pass
# through its twist_mux. Set scan_topic, half_width and stop_distance to stop for obstacles.
/**:
  ros__parameters:
    odom_topic: platform/odom/filtered
    max_speed: 0.5
    max_accel: 0.5
    max_turn_rate: 0.8
    clearance: 0.15
    battery_topic: platform/bms/state
