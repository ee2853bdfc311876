# Generated instances of all three problems: enough of each to tell a better solver from luck.
# Half a second a run is only a first look, and too little for the MILPs. For more: --set limits.time=10s
name: quickstart
instances:
  - generate: district
    options: {schools: 15, stops: 200, seed: [1, 2, 3, 4, 5, 6, 7, 8, 9]}
  - generate: district
    options: {schools: 4, stops: 20, seed: [1, 2, 3]}
  - generate: county
    options: {trips: [20, 35], seed: [1, 2, 3, 4]}
  - generate: town
    options: {pupils: [8, 16], schools: 2, seed: [1, 2, 3, 4]}
solvers:
  - alns
  - greedy
  - milp
  - {solver: scda, problem: routing}
  - bound  # gives no plan, but proves how far each plan can be from the best
limits: {time: 0.5, memory_gb: 4}
