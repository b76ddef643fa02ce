# A drone among the valves of a plant. One of them starts to leak after five minutes.
site: {bounds: [[0, 0, 1], [40, 25, 15]]}
horizon: 600
points:
  positions: [[6, 5, 2], [8, 19, 9], [16, 12, 14], [21, 3, 4], [27, 21, 3], [33, 8, 11], [38, 18, 6]]
  names: [pump, tank, stack, inlet, outlet, column, flare]
  growth: [0.02, 0.05, 0.01, 0.02, 0.02, 0.05, 0.01]
  reduction: 5
robots:
  - {start: [0, 0, 1], sensing_range: 5, max_speed: 2}
events:
  - {time: 300, point: outlet, growth: 0.5}
