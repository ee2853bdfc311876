"""What every adaptive large neighbourhood search shares: its parameters, selection, acceptance and pacing.

`parameters` is the base class of the three solvers. From it a `controller` builds the `strategy` that a
problem's loop consults: `selection`, `acceptance`, and the `callback` to a user's `own_operators`.
"""
