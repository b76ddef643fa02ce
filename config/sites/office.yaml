# One robot anywhere on a map's floor. The servers and the entrance matter most.
site: {map: maps/office.yaml, keepout: maps/office_keepout.yaml}
horizon: 1200
points:
  positions:
    - {name: servers, x: 3, y: 3}
    - {name: cooling, x: 0.2, y: 5}
    - {name: entrance, x: 0.2, y: 9}
    - {name: reception, x: 3, y: 12}
    - {name: meeting_room, x: 10.5, y: 1}
    - {name: kitchen, x: 18, y: 1.8}
    - {name: office_1, x: 9.5, y: 13.5}
    - {name: office_2, x: 14, y: 13.5}
    - {name: stairs, x: 17.5, y: 14.5}
    - {name: lab_south, x: 26.5, y: 1}
    - {name: lab_middle, x: 27.8, y: 9.5}
    - {name: lab_north, x: 25, y: 15}
  growth: [0.08, 0.04, 0.08, 0.02, 0.004, 0.01, 0.002, 0.002, 0.004, 0.004, 0.004, 0.002]
  reduction: 4
  every: 400
robots:
  - {start: [3, 8], sensing_range: 4, max_speed: 0.5, max_accel: 0.5, max_turn_rate: 1}
