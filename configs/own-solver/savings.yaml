# A solver of one's own, in two variants, beside the built-in greedy.
instances:
  - generate: district
    options: {schools: 3, stops: 40, seed: [1, 2, 3]}
solvers:
  - greedy
  - python: my_solver.py
    params: {shape: [1, 2]}
mlflow: false
