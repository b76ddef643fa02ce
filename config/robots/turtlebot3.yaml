# TurtleBot3 Burger; a Waffle makes 0.26 m/s. It keeps its last command for ever, so the
# watchdog that robot.launch.py starts matters here.
/**:
  ros__parameters:
    max_speed: 0.22
    max_accel: 1.0
    max_turn_rate: 1.8
    scan_topic: scan
    half_width: 0.17
    stop_distance: 0.25
    clearance: 0.1
    reserve: 0.4            # it cuts its motors at 11.0 V, which reads as 28%
