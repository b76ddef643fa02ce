# What turtlebot4_navigation's velocity smoother lets through.
/**:
  ros__parameters:
    max_speed: 0.26
    max_turn_rate: 1.0
