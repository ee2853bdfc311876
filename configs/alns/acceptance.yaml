# The four acceptance rules of the three ALNS, at equal time.
name: alns-acceptance
instances:
  - generate: district
    options: {schools: 10, stops: [200, 400], direction: to_school, bell_spread: 120, seed: [1, 2, 3, 4, 5, 6]}
    rules: {max_ride: 45, mixed_loads: [false, true]}
  - generate: county
    options: {trips: [100, 200], seed: [1, 2, 3, 4, 5, 6]}
    rules: {max_schools_moved: [null, 8]}
  - generate: town
    options: {pupils: [100, 200], seed: [1, 2, 3, 4, 5, 6]}
    rules: {max_transfers: [null, 1]}
solvers:
  - solver: alns
    params: {acceptance: [annealing, record_to_record, late_acceptance, improving]}
seeds: [1, 2, 3]
limits: {time: 10s, memory_gb: 4}
