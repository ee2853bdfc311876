"""Runs the campaigns that a group sends over HTTP, on one pool of workers; and the client that sends them."""
