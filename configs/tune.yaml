# Tunes the routing search on 16 generated districts, and judges the winner on 8 others.
# Start it with: bellbench tune tune.yaml
name: tune
instances:
  - generate: district
    options: {schools: [6, 10, 15], stops: [60, 100, 150], seed: [1, 2, 3, 4, 5, 6, 7, 8]}
    together: [schools, stops]
solvers: [alns]
limits: {iterations: 5000}
tune:
  params:
    heat: {low: 0.1, high: 10, log: true}
    string_length: {low: 2, high: 30}
    strings: [1, 2, 3, 5]
  trials: 16
