"""Completes a destroyed solution: `paths` finds a path, with `labels`, and `insertion` builds it in."""
