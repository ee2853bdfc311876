"""The client of a service.

Read `api` first, which has a method for each call. `packing` gathers the files that a campaign names, and
`fetching` unpacks its results.
"""
