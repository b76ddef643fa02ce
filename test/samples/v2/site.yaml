site: {map: map.yaml}
horizon: 60
points:
  positions: [[1, 5], [4, 1], [8, 2]]
  growth: [0.05, 0.1, 0.2]
  reduction: 3
robots:
  - {start: [1, 1], sensing_range: 2}
