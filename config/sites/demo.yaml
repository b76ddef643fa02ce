# What `make demo` patrols: a small building, in which the servers and the entrance matter most.
site: {map: maps/office.yaml, keepout: maps/office_keepout.yaml}
horizon: 480
points:
  positions:
    - {name: servers, x: 3, y: 3, growth: 0.2}
    - {name: cooling, x: 0.2, y: 5, growth: 0.1}
    - {name: entrance, x: 0.2, y: 9, growth: 0.2}
    - {name: reception, x: 3, y: 12, growth: 0.05}
    - {name: meeting_room, x: 10.5, y: 1}
    - {name: kitchen, x: 18, y: 1.8, growth: 0.02}
    - {name: office_1, x: 9.5, y: 13.5}
    - {name: office_2, x: 14, y: 13.5}
    - {name: stairs, x: 17.5, y: 14.5}
    - {name: lab_south, x: 26.5, y: 1}
    - {name: lab_north, x: 25, y: 15}
  growth: 0.01
  reduction: 8
  every: 200
robots:
  - {start: [3, 8], sensing_range: 4, max_speed: 1}
