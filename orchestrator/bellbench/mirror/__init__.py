"""Copies a results folder into MLflow: an MLflow run for each row and each variant, and one summary.

Parquet is the source of truth, and the copy is one-way and idempotent. It is made by a child process, so
MLflow can be slow, down or deleted without costing a run. Read `process` first: it polls the Parquet files
and passes new rows to `store`, and the ranking to `variants` and `views`, which all write to an `experiment`.
`handle` is the driver's end of it, `own_store` looks after the database inside the folder, and `server`
serves MLflow's pages.
"""
