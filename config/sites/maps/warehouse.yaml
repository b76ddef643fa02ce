# A warehouse of 32 m by 20 m, with four racks and a cold store.
image: warehouse.png
mode: trinary
resolution: 0.05
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
