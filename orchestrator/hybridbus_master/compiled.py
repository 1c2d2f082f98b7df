"""How the master's inner functions are compiled."""

from typing import Any

import numba
import numba.extending

# Compiled code has numba's types, not Python's, so the type checker cannot follow it.
_njit: Any = numba.njit
intrinsic: Any = numba.extending.intrinsic

# These functions allocate nothing, so they can do without reference counting, which would dominate a step.
inner = _njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)
entry = _njit(error_model="numpy", _nrt=False, cache=True)
