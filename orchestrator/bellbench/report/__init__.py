"""Renders what `bellbench.analysis` finds, as tables, charts and one self-contained HTML page.

Read `contents` first: it lists the report's tables and charts in order. Tables are built as data (`table`),
and then written as HTML (`page`) or as CSV and Markdown (`table_formats`) and LaTeX (`latex`).
Charts are data too, which the page draws with Plotly and `figures` with matplotlib.
"""
