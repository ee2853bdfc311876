"""Runs a solver in a child process under limits of time and memory, and has its plans checked.

Read `supervisor` first, then the diagram in `watchdog`. `process_handle` is the supervisor's end of those
processes, and `solver_process` is what runs in the child. Nothing here knows of Ray: an actor is a
supervisor, and `single_run` uses one directly for `bellbench solve`.
"""
