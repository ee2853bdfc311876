# Small generated instances of all three problems, for a few seconds each.
name: quickstart
instances:
  - generate: district
    options: {schools: [2, 4], stops: [20, 40], seed: [1, 2, 3]}
    together: [schools, stops]
  - generate: county
    options: {trips: 40, seed: [1, 2]}
  - generate: town
    options: {pupils: 60, schools: 2, seed: [1, 2]}
solvers:
  - greedy
  - alns
  - {solver: milp, problem: routing}
  - {solver: scda, problem: routing}
  - {solver: current, problem: scheduling}
limits: {time: 2, memory_gb: 4}
