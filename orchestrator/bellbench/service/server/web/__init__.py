"""The service's HTTP side, on FastAPI.

Read `routes` first, for the API. `app` puts it together with the `pages` for browsers, behind `auth`.
"""
