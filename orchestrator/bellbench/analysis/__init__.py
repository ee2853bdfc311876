"""Compares the variants of campaigns: figures, tests, tables, charts and the report."""
