# Two districts of Bertsimas, Delarue and Martin, with 3,544 and 17,942 stops.
instances: [inputs/data/bird2019-synthetic/SYN*.json]
solvers: [greedy, scda, alns, bound]
limits: {time: 60s, memory_gb: 4}
published: inputs/data/bird2019-synthetic/published.csv
mlflow: false
