# Fügenschuh and Martin, Tables 4, 5, 7 and 8: the integer program, both greedies, and the second stage.
# Read the columns f1 to f7. The message of second-stage has today's value and the range of each goal.
# With less time: under ten minutes on two cores.
name: fugenschuh-two-stages-quick
instances:
  - generate: county
    options:  # the sizes of Table 3, and the mean widths of the windows in Table 6
      trips: [247, 490, 192]
      schools: [43, 102, 76]
      transfers: [165, 406, 133]
      bell_window: 50
      trip_window: 50
      seed: [1, 2, 3]
    together: [trips, schools, transfers]
solvers:
  - current
  - name: greedy_1
    solver: greedy
    params: {score: deadhead, rematch: false, second_stage: false}
  - name: greedy_2
    solver: greedy
    params: {score: windows, rematch: false, second_stage: false}
  - name: second-stage
    solver: timetable
    start_from: greedy_2
    params: {bells_first: false}
  - name: bells-first
    solver: timetable
    start_from: greedy_2
  - name: milp-paper
    solver: milp
    params: {greedy_start: false, higher_order: "off", lift_links: false, lift_starts: false, lift_bells: false, big_m_free: false}
limits: {time: 20s, memory_gb: 8}
