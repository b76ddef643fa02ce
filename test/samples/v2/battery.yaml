site:
  nodes: {dock: [0, 0], hall: [8, 0], lab: [8, 5]}
  lanes: [[dock, hall, lab]]
horizon: 120
points:
  positions:
    - {name: hall, x: 8, y: 0, growth: 0.2}
    - {name: lab, x: 8, y: 5}
  growth: 0.05
  reduction: 3
robots:
  - start: dock
    sensing_range: 2
    battery: {endurance: 70, charge_time: 20, dock: dock, level: 0.8, reserve: 0.1}
