"""How every kernel is compiled.

No fastmath, so that results do not depend on the processor. numba's cache misses edits to a
callee in another file, so a kernel calls only kernels of its own module.
"""

from collections.abc import Callable
from typing import Any

import numba


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first call; the plain Python function stays available as `.py_func`."""
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(error_model="numpy")(function)
