# Five counties of the sizes in Fügenschuh (2009), and three that are small enough to prove.
instances: [inputs/cases/county-*.json]
solvers: [current, greedy, alns, bound, cpsat, milp]
exclude:
  - {solver: [cpsat, milp], instance: "county-[0-9]*"}
  - {solver: bound, instance: "county-small-*"}
limits: {time: 60s, memory_gb: 4}
mlflow: false
