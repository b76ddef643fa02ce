# Lanes written out, with a check at each node that takes time, and no end.
site:
  nodes:
    gate: [0, 0]
    lodge: [15, 4]
    library: [34, 0]
    labs: [50, 12]
    stores: [36, 26]
    halls: [12, 24]
    boiler: [62, 28]
  lanes: [[gate, lodge, library, labs, stores, halls, lodge], [labs, boiler, {speed: 0.5}]]
  one_way: [[library, stores]]
points: {nodes: all, growth: [0.3, 0.1, 0.1, 0.4, 0.2, 0.05, 0.02], reduction: 4}
robots:
  - {start: gate, sensing_range: 1}
