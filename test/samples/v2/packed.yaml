site:
  frame: map
  tolerance: 1.0
  map:
    columns: 200
    rows: 120
    resolution: 0.05
    origin: [0.0, 0.0, 0.0]
    cells: eJz7/x8HaGBAAAkkNuOoxKjEqMSoxKjEqMSoxGCWYBiVGHESgzMljkqQKYGrdf4fALx8dnU=
horizon: 60.0
points:
  names: ['0', '1', '2']
  positions:
  - [1.0, 5.0]
  - [4.0, 1.0]
  - [8.0, 2.0]
  growth: [0.05, 0.1, 0.2]
  reduction: 3.0
  initial: 0.0
  ceiling: .inf
robots:
- name: robot_1
  start: [1.0, 1.0]
  sensing_range: 2.0
  max_speed: 1.0
  turn_time: 0.0
  reverse: true
  radius: 0.25
  clearance: 0.0
separation: 0.0
events: []
