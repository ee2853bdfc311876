"""A solution in flat arrays, and the edits that keep it consistent.

`arrays` is the instance and `storage` the solution. `hops`, `pupils` and `windows` edit it, and `convert`
leads in and out. Between iterations these invariants hold:

- Every pupil who rides is in one OD pair, and every OD pair with pupils has a path of hops to its school.
- A hop's load is that of the paths over it, and fits one bus. Further busloads are counted in `full_buses`.
- A hop's successors and predecessors are the connections that the paths make.
- Every hop's window of departure is propagated and not empty, so the solution has a timetable.
"""
