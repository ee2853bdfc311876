# A weekday of three public GTFS feeds, whose trips may move by five minutes.
instances:
  - {file: inputs/data/gtfs/atb-nord, reader: gtfs, options: {date: 2019-01-09, shift: 5}}
  - {file: inputs/data/gtfs/county-connection, reader: gtfs, options: {date: 2026-04-15, shift: 5}}
  - {file: inputs/data/gtfs/tahoe, reader: gtfs, options: {date: 2019-12-18, shift: 5}}
solvers: [current, greedy, alns]
limits: {time: 10s, memory_gb: 4}
mlflow: false
