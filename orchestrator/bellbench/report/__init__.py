"""Renders what `bellbench.analysis` finds, as tables, charts and one self-contained HTML page.

Read `contents` first: it lists the report's tables and charts in order. Tables are built as data (`table`),
and then written as HTML (`page`) or as CSV, Markdown and LaTeX (`table_formats`).
"""
