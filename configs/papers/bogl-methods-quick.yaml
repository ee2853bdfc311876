# Bögl, Doerner and Parragh, Tables 2–4: at most one transfer against OVRP and DARP, by stop assignment.
# With fewer towns and less time: under ten minutes on two cores.
name: bogl-methods-quick
instances:
  - generate: town
    options: {pupils: 8, schools: 2}
    rules: {max_transfers: 1}
  - generate: town
    options: {pupils: [100, 200, 500], schools: [2, 4, 8]}
    rules: {max_transfers: 1}
solvers:
  - solver: bogl
    params: {assignment: [pa1, pa2, pa3]}
  - solver: darp
    params: {assignment: [pa1, pa2, pa3]}
  - solver: ovrp
    params: {assignment: [pa1, pa2, pa3]}
  - alns
limits: {time: 8s, memory_gb: 4}
