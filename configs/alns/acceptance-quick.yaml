# The four acceptance rules of the three ALNS, at equal time.
# With fewer instances and less time: a few minutes on two cores.
name: alns-acceptance-quick
instances:
  - generate: district
    options: {schools: 10, stops: 200, direction: to_school, bell_spread: 120, seed: [1, 2, 3]}
    rules: {max_ride: 45, mixed_loads: [false, true]}
  - generate: county
    options: {trips: 100, seed: [1, 2, 3]}
    rules: {max_schools_moved: [null, 8]}
  - generate: town
    options: {pupils: 100, seed: [1, 2, 3]}
    rules: {max_transfers: [null, 1]}
solvers:
  - solver: alns
    params: {acceptance: [annealing, record_to_record, late_acceptance, improving]}
limits: {time: 1s, memory_gb: 4}
