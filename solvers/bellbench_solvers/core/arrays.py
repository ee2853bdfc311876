"""Names for the kinds of NumPy arrays, and for an index that points nowhere."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Records = NDArray[Any]

NONE = -1


def ints(values: ArrayLike) -> Ints:
    return np.asarray(values, dtype=np.int64)
