"""Searches for the parameters of a solver, with the pool and the results folder of any campaign.

Read `tune` first. It holds out some instances (`split`), has `search` draw candidates from the `space` and
score them by `trials`, and ends by comparing the winner with the default on the instances held out.
"""
