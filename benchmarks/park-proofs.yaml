# Longer runs, to prove as many of the 32 cases under `bird` rules as may be. Most end within seconds.
instances:
  - file: inputs/data/park2012/[RC]S[RC]B0[1-8]
    reader: park
    options: {rules: bird}
    rules: {max_ride: [45, 90]}
solvers:
  - {solver: alns, limits: {time: 60s}}
  - {solver: bcp, start_from: alns}
limits: {time: 30m, memory_gb: 4}
published: inputs/data/park2012/published.csv
mlflow: false
