# The campaign as it ran, every axis and default written out. It needs only this folder.
format: 1
name: stored
instances:
- file: instances/31701a24e8b24f418b2d.json
  case: district-2-6-1 max_ride=80
  rules: {max_ride: 80}
- file: instances/8fbd9d331be91e1fea0c.json
  case: county-8-1
  rules: {}
- file: instances/863d24ad1a507883d555.json
  case: town-6-2-1
  rules: {}
solvers:
- name: greedy
  problem: routing
  solver: greedy
  params: {}
  limits: {threads: 1, time: 10.0}
- name: fails time=1
  problem: routing
  solver: fails
  python: programs/dc6071966d3fb50a6d02/fails.py
  params: {}
  limits: {time: 1.0, threads: 1}
- name: fails time=2
  problem: routing
  solver: fails
  python: programs/dc6071966d3fb50a6d02/fails.py
  params: {}
  limits: {time: 2.0, threads: 1}
- name: fails time=3
  problem: routing
  solver: fails
  python: programs/dc6071966d3fb50a6d02/fails.py
  params: {}
  limits: {time: 3.0, threads: 1}
- name: greedy
  problem: scheduling
  solver: greedy
  params: {second_stage: true, score: windows, rematch: true}
  limits: {threads: 1, time: 10.0}
- name: greedy
  problem: transfers
  solver: greedy
  params: {assignment: pa1}
  limits: {threads: 1, time: 10.0}
seeds: [1]
exclude: []
mlflow: false
