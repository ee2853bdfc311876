"""The service itself. `main` starts its parts; read `campaigns` first.

A submission is stored (`bundle`), held to the operator's `policy` and expanded into a grid (`admission`).
Each campaign then has a `campaign_thread`, which hands its runs to the `dispatcher`, the only thread that
talks to Ray. State is on disk (`submission`), so a restart resumes every campaign. HTTP is in `web`.
"""
