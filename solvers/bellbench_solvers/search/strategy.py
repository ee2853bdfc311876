"""The part of a search that its parameters choose, as the kernels take it."""

from typing import NamedTuple

from bellbench_solvers.search.acceptance import Acceptance
from bellbench_solvers.search.callback import Callback
from bellbench_solvers.search.selection import Selection


class Strategy(NamedTuple):
    selection: Selection
    acceptance: Acceptance
    callback: Callback
