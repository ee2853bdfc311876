"""From a YAML file to a validated campaign, and on to its grid of runs.

`spec` says what a file may hold, and `loading` reads one. `cases` expands its instances and `variants` its
solvers. `grid` crosses both with the seeds and gives each run its id: read it first.
"""
