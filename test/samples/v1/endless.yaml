route:
  waypoints: [[0, 0], [6, 0], [6, 4], [0, 4]]
  closed: true
points: {cells: 5, growth: [0.1, 0.02, 0.02, 0.3, 0.02], reduction: 3}
robots:
  - sensing_range: 1.5
