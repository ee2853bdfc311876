"""Our own adaptive large neighbourhood search, which chooses stops, lines and transfers together.

It works on hops and OD pairs, which `algorithms/solution.py` defines. `destroy` takes some OD pairs off their
paths, `repair` finds them new ones, and `search` repeats the two. `state` holds the solution in arrays,
`view` shows it to a user's operators, and `solver` divides the budget among several annealings.
"""

from bellbench_solvers.transfers.solvers.alns.solver import Alns

__all__ = ["Alns"]
