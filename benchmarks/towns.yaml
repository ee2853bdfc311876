# Ten towns of the sizes in Bögl, Doerner and Parragh, with no limit on transfers and with limits of 1 and 2.
instances:
  - file: inputs/cases/town-*.json
    rules: {max_transfers: [1, 2, null]}
solvers: [alns, bogl, darp, ovrp, bound]
exclude:
  - {solver: [darp, ovrp], rules: {max_transfers: [1, 2]}}  # they make no transfers
  - {solver: bound, rules: {max_transfers: [1, 2]}}  # it proves the same for every limit
limits: {time: 60s, memory_gb: 4}
mlflow: false
