# Wang, Shafahi and Haghani, Table 7: additional allowed trips, time for a school and a ride limit.
name: scda-limits
instances:
  - generate: district
    options:  # the sizes, mean pupils a school and spread of bells of the paper's Table 6
      schools: [20, 20, 20, 20, 25, 20, 20, 20]
      stops: [100, 200, 100, 100, 125, 100, 200, 200]
      most_pupils: [36, 17, 47, 66, 35, 36, 17, 17]
      bell_spread: [30, 30, 30, 30, 30, 90, 90, 16]
    together: [schools, stops, most_pupils, bell_spread]
    rules: {max_ride: [null, 40]}
solvers:
  - name: baseline
    solver: scda
    params: {variant: [minn, mintt], school_time: 30, fallback: false}
  - name: alg2w
    solver: scda
    params:
      aat: [0, 0, 1, 1, 1, 2, 3]
      school_time: [15, 30, 15, 30, 120, 30, 30]
      fallback: false
    together: [aat, school_time]
exclude:  # the paper tries more trips only with the ride limit, and the rest only without
  - {rules: {max_ride: null}, params: {aat: [2, 3]}}
  - {rules: {max_ride: 40}, params: {aat: 0}}
  - {rules: {max_ride: 40}, params: {school_time: [15, 120]}}
  - {rules: {max_ride: 40}, solver: "baseline *"}
limits: {time: 2h, memory_gb: 4}
