import os
import subprocess
import sys

import numpy as np
import pytest
from numba import TypingError

from bellbench_solvers.core.kernels import kernel

HEAD = "from bellbench_solvers.core.kernels import kernel\n"


def test_the_cache_is_used_and_notices_a_change_in_a_called_file(tmp_path):
    (tmp_path / "outer.py").write_text(
        f"{HEAD}from inner import inner\n@kernel\ndef outer(): return inner()\n"
    )
    script = "from outer import outer; print(outer(), len(outer.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    answers = []
    for value in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"{HEAD}@kernel\ndef inner(): return {value}\n")
        answers.append(
            subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment)
        )
    assert answers == [b"1 0\n", b"1 1\n", b"2 0\n"]


def test_numba_still_lets_a_kernel_do_without_reference_counts():
    """The option is private to numba. Without its runtime, a kernel cannot make an array."""

    def make():
        return np.zeros(3).sum()

    kernel(inner=True, allocates=True)(make).compile(())
    with pytest.raises(TypingError, match="zeros"):
        kernel(inner=True)(make).compile(())
