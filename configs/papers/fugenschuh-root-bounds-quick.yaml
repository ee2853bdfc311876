# Fügenschuh (2009), Table 11: the root bound after each improvement, by the width of the schools' windows.
# Read the column root_bound. The variants build on each other, in their order.
# With less time: under ten minutes on two cores.
name: fugenschuh-root-bounds-quick
instances:
  - generate: county
    options:  # as in Tables 4 and 5: about 36 arrivals at schools, and today a bus for nearly every trip
      trips: 25
      schools: 10
      transfers: 17
      feeder_share: 0
      free_share: 0
      side_km: 35
      bell_window: [30, 60, 90]
      seed: [1, 2, 3]
solvers:
  - name: 1-presolve
    solver: milp
    params: {root_only: true, higher_order: "off", lift_links: false, lift_starts: false, lift_bells: false, big_m_free: false}
  - name: 2-higher-order
    solver: milp
    params: {root_only: true, higher_order: pairs, lift_links: false, lift_starts: false, lift_bells: false, big_m_free: false}
  - name: 3-lifting
    solver: milp
    params: {root_only: true, higher_order: pairs, lift_links: true, lift_starts: true, lift_bells: true, big_m_free: false}
  - name: 4-big-m-free
    solver: milp
    params: {root_only: true, higher_order: pairs, lift_links: true, lift_starts: true, lift_bells: true, big_m_free: true}
  - name: 5-k-path
    solver: milp
    params:
      root_only: true
      higher_order: pairs
      lift_links: true
      lift_starts: true
      lift_bells: true
      big_m_free: true
      cycle_cuts: true
      growth_cuts: true
      exact_cuts: true
  - name: 6-time-indexed
    solver: bound
    params: {branching: false}
  - cpsat
limits: {time: 15s, memory_gb: 4}
