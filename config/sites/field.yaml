# Open ground under a grid of points, for a fast robot and a far-sighted one.
site: {bounds: [[0, 0], [40, 24]]}
horizon: 600
points: {spacing: 4, growth: 0.02, reduction: 3}
robots:
  - {name: hare, start: [0, 0], sensing_range: 3, max_speed: 1.5}
  - {name: owl, start: [40, 24], sensing_range: 7, max_speed: 0.6}
