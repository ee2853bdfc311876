# Bögl, Doerner and Parragh, Tables 5–7: one, two or any number of transfers, by stop assignment.
name: bogl-limits
instances:
  - generate: town
    options: {pupils: 8, schools: 2, seed: [1, 2, 3]}
    rules: {max_transfers: [1, 2, null]}
  - generate: town
    options: {pupils: [100, 200, 500], schools: [2, 4, 8], seed: [1, 2]}
    rules: {max_transfers: [1, 2, null]}
solvers:
  - solver: bogl
    params: {assignment: [pa1, pa2, pa3]}
  - darp
  - ovrp
  - alns
exclude:
  - {solver: [darp, ovrp], rules: {max_transfers: [1, 2]}}  # they make no transfers
limits: {time: 1h, memory_gb: 4}
