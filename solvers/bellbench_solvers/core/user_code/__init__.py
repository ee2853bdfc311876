"""A user's Python files: `sources` finds what one imports, and `importer` runs them.

A built-in solver may name a function of the user's in a parameter: see `functions`.
"""
