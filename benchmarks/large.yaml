# A large generated town and county.
instances:
  - generate: town
    options: {pupils: 5000, stops: 150, schools: 20}
  - generate: county
    options: {trips: 5000}
solvers: [greedy, alns, darp]
limits: {time: 120s, memory_gb: 4}
mlflow: false
