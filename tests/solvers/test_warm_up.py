"""Nothing is left to compile on a run's clock."""

import subprocess
import sys

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
import bellbench
from bellbench_solvers.core import registry

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("bellbench_solvers")]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

for generator, options in [
    ("district", {"schools": 5, "stops": 100, "bell_spread": 90}),
    ("county", {"trips": 40}),
    ("town", {"pupils": 40}),
]:
    instance = bellbench.generate(generator, **options)
    for name in ("greedy", "bound", "alns"):
        registry.solver(instance.problem, name)().warm_up()
        before = compiled()
        bellbench.solve(instance, name, iterations=30)
        assert compiled() == before, (generator, name, compiled() - before)
"""


def test_a_solve_needs_no_kernel_that_its_warm_up_left_out():
    """In a process of its own, since other tests have loaded every kernel."""
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
