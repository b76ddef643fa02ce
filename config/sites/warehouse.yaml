# Two robots on a Nav2 route graph with one-way aisles. The map only blocks their sight.
site: {graph: maps/warehouse.geojson, map: maps/warehouse.yaml}
horizon: 1200
points: {file: warehouse.csv, reduction: 5}
robots:
  - {name: amber, start: dock, sensing_range: 4, max_speed: 0.8}
  - {name: basil, start: aisle_1_south, sensing_range: 4, max_speed: 0.8}
separation: 1.5
