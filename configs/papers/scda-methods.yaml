# Wang, Shafahi and Haghani, Table 4: Model 1, the three algorithms and the three baselines, by size.
name: scda-methods
instances:
  - generate: district
    options:
      schools: [2, 4, 6, 8, 10, 15, 20, 30]
      stops: [20, 40, 60, 80, 100, 150, 200, 300]
      seed: [1, 2]
    together: [schools, stops]
solvers:
  - name: model1
    solver: milp
    params: {deadhead_weight: 0.5}
    limits: {time: 1h}
  - name: scda
    solver: scda
    params: {variant: [alg2w, alg2, alg1, minn, mintt, minnt], fallback: false}
limits: {time: 10m, memory_gb: 4}
