# Eight districts of the sizes in Wang, Shafahi and Haghani.
instances: [inputs/cases/district-*.json]
solvers:
  - greedy
  - scda
  - alns
  - python: routing_peer.py
  - bound
  - {solver: bcp, limits: {time: 10s}}
limits: {time: 5s, memory_gb: 4}
mlflow: false
