"""Runs the campaigns that a group sends over HTTP, on one pool of workers.

`server` is `bellbench serve`, and `client` is what `submit`, `status` and `fetch` use. They share only
`limits` and `status`, the document that describes a campaign: read that first.
"""
