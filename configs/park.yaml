# The benchmark of Park, Tae and Kim (2012) under the rules of Bertsimas, Delarue and Martin (2019).
# Fetch it first: bellbench data get park2012
name: park
instances:
  - dataset: park2012
    file: "[RC]S[RC]B0[1-8]"
    reader: park
    options: {rules: bird}
    rules: {max_ride: [45, 90]}
solvers: [greedy, scda, alns]
limits: {time: 10, memory_gb: 4}
