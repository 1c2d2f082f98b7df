"""How the master's inner functions are compiled."""

from numba import njit

# They allocate nothing, so they can do without reference counting, which would dominate a step.
inner = njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)
entry = njit(error_model="numpy", _nrt=False, cache=True)
