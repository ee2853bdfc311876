# What each operator of the three ALNS is worth. Each is left out in turn, and `null` leaves none out.
# With fewer instances and less time: a few minutes on two cores.
name: alns-ablation-quick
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
    problem: routing
    params:
      without:
        - null
        - split_string_removal
        - related_removal
        - tail_swap_removal
        - ejection
        - tail_swap
  - solver: alns
    problem: scheduling
    params:
      without:
        - null
        - neighbour_removal
        - related_removal
        - ejection_chain
        - forced_ejection_chain
        - bell_shift
        - school_exchange
        - augmenting_path
  - solver: alns
    problem: transfers
    params:
      without:
        - null
        - random_removal
        - related_removal
        - string_removal
        - shift_removal
        - stop_removal
        - passing_removal
limits: {time: 1s, memory_gb: 4}
