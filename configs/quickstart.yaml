# The four routing solvers on four small, generated districts.
name: quickstart
instances:
  - generate: district
    options: {schools: [2, 4], stops: [20, 40], seed: [1, 2]}
    together: [schools, stops]
solvers: [greedy, milp, scda, alns]
limits: {time: 3, memory_gb: 4}
