# The 32 cases of Park, Tae and Kim under the rules of Bertsimas, Delarue and Martin.
instances:
  - file: inputs/data/park2012/[RC]S[RC]B0[1-8]
    reader: park
    options: {rules: bird}
    rules: {max_ride: [45, 90]}
solvers:
  - {solver: alns, limits: {time: [2s, 30s]}}
  - {python: routing_peer.py, limits: {time: 2s}}
  - {solver: bound, limits: {time: 60s}}
  - {solver: bcp, limits: {time: 10s}}
limits: {time: 30s, memory_gb: 4}
published: inputs/data/park2012/published.csv
mlflow: false
