# Wang, Shafahi and Haghani, Table 5: the weight that Alg1 gives to compatibility.
# With less time: under ten minutes on two cores.
name: scda-weights-quick
instances:
  - generate: district
    options: {schools: [20, 30], stops: [200, 300]}
    together: [schools, stops]
solvers:
  - name: alg1
    solver: scda
    params:
      variant: alg1
      fallback: false
      compatibility_weight: [1, 10, 100, 1000, 10000, 20000, 30000, 40000, 50000, 60000, 70000, 80000, 90000]
limits: {time: 15s, memory_gb: 4}
