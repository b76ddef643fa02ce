# Two robots that patrol a yard without end, and share one dock. Each drives for an hour on a charge.
site:
  nodes:
    dock: [-4, 0]
    bay: [0, -4]
    gate: [0, 0]
    office: [20, 0]
    ramp: [40, 0]
    store: [40, 15]
    tanks: [20, 15]
    shed: [0, 15]
  lanes:
    - [dock, gate, bay]
    - [gate, office, ramp, store, tanks, shed, gate]
    - [office, tanks]
points:
  nodes: [gate, office, ramp, store, tanks, shed]
  growth: [0.05, 0.01, 0.03, 0.01, 0.05, 0.01]
  reduction: 3
robots:
  - name: one
    start: dock
    sensing_range: 3
    max_speed: 0.5
    battery: {endurance: 3600, charge_time: 1200, dock: dock}
  - name: two
    start: bay
    sensing_range: 3
    max_speed: 0.5
    battery: {endurance: 3600, charge_time: 1200, dock: dock, level: 0.7}
separation: 1
