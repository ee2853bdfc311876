"""The results folder: a Parquet row for each run, with its plan, its log and the campaign as it ran.

Read `schema` first, for the columns; `rows` fills them. `writer` writes a folder and `folder` reads one,
both through `parquet_set`. Reports and MLflow are derived from the folder, and nothing here knows of them.
"""
