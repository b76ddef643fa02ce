# What `persmon run` runs when given no mission: Cassandras, Ding and Lin's first example.
route:
  length: 20
horizon: 36
points:
  count: 21
  growth: 0.01
  reduction: 3
  initial: 2
robots:
  - sensing_range: 4
