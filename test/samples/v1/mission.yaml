route:
  file: route.csv
  closed: false
  frame: odom
  tolerance: 0.8
  zones:
    - {from: 2, to: 5, speed: 0.5, drift: 0.1}
horizon: 60
points:
  file: points.csv
  reduction: 3
  initial: 1
robots:
  - {name: left, start: 1, sensing_range: 2, max_speed: 0.8, turn_time: 1}
  - {name: right, start: 12, sensing_range: 1.5, max_accel: 0.9, max_turn_rate: 1.9, reverse: false}
separation: 1
events:
  - {time: 20, point: gate, growth: 0.6}
