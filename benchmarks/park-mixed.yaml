# The 32 cases of Park, Tae and Kim under their own rules, with windows and mixed loads.
instances:
  - file: inputs/data/park2012/[RC]S[RC]B0[1-8]
    reader: park
    options: {rules: park}
    rules: {max_ride: [45, 90]}
solvers:
  - {solver: alns, limits: {time: [2s, 15s]}}
  - bound
limits: {time: 10s, memory_gb: 4}
published: inputs/data/park2012/published.csv
mlflow: false
