# Bögl, Doerner and Parragh, Tables 5–7: one, two or any number of transfers, by stop assignment.
# With fewer towns and less time: under ten minutes on two cores.
name: bogl-limits-quick
instances:
  - generate: town
    options: {pupils: 8, schools: 2}
    rules: {max_transfers: [1, 2, null]}
  - generate: town
    options: {pupils: [100, 200, 500], schools: [2, 4, 8]}
    rules: {max_transfers: [1, 2, null]}
solvers:
  - solver: bogl
    params: {assignment: [pa1, pa2, pa3]}
  - darp
  - ovrp
  - alns
exclude:
  - {solver: [darp, ovrp], rules: {max_transfers: [1, 2]}}  # they make no transfers
limits: {time: 5s, memory_gb: 4}
