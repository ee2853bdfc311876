"""The improvements of section 3, each of which can be turned on or off."""

from bellbench_solvers.core.model.fields import Settings
from bellbench_solvers.scheduling.algorithms.arcs import HigherOrder


class Switches(Settings):
    propagation: bool = True
    """Narrows the windows by school trips and transfers (section 3.1)."""
    fixing: bool = True
    """Leaves out the links that two windows rule out (3.2)."""
    tight_big_m: bool = True
    """Gives each link its own least big M (3.3)."""
    higher_order: HigherOrder = "chains"
    """Leaves out links that a transfer or a common school rules out (`pairs`, 3.4), or any chain of them."""
    lift_links: bool = False
    """Lifts the reverse link into each big-M row, and so makes M tight (Theorem 1)."""
    lift_starts: bool = True
    """Lifts links into the windows of trips (Theorem 2)."""
    lift_bells: bool = True
    """Lifts links into the windows of schools (Theorem 3)."""
    big_m_free: bool = False
    """Carries each start on the link that is used, in place of the big-M rows (3.6)."""
    cycle_cuts: bool = False
    """Separates k-path cuts on cycles of the largest flows (3.7, heuristic 1)."""
    growth_cuts: bool = False
    """Separates k-path cuts on sets grown for a low inflow (heuristic 2)."""
    exact_cuts: bool = False
    """Separates k-path cuts on the sets of least inflow, found by an integer program (heuristic 3)."""
