"""The results folder: a Parquet row for each run, with its plan, its log and the campaign as it ran.

Read `schema` first, for the columns; `rows` fills them. `writer` writes a folder and `folder` reads one,
both through `parquet_set`; `folder` also names every file. `writer` first asks `ownership` whether it may
write, and has `repair` clear what `damage` finds. `audit` is `bellbench verify`. The gaps, reports and
MLflow's store are derived from the folder, and only their files are known here.
"""
