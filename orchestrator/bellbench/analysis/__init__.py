"""Compares the variants of campaigns, in numbers: gaps, rankings and statistical tests.

`loading` reads results folders. `comparison` turns the runs of one problem into matrices of instances by
variants, on which all other modules work: read it first. `problem_analysis` gathers their results for
`bellbench.report`, which does all the rendering.
"""
