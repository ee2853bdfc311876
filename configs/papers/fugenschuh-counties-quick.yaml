# Fügenschuh (2009), Tables 13 to 15: counties of the sizes of Table 3, against today's buses.
# Read the columns saving and gap.
# With less time: under ten minutes on two cores.
name: fugenschuh-counties-quick
instances:
  - generate: county
    options:
      trips: [134, 191, 247, 404, 490]
      schools: [37, 82, 43, 84, 102]
      transfers: [204, 182, 165, 708, 406]
      bell_window: 50  # as wide as Fügenschuh and Martin state for such counties
      trip_window: 50
    together: [trips, schools, transfers]
solvers:
  - current
  - name: milp-paper
    solver: milp
    params: {greedy_start: false, higher_order: pairs, lift_links: false, lift_starts: false, lift_bells: false, big_m_free: false}
  - milp
  - alns
  - bound
limits: {time: 30s, memory_gb: 8}
