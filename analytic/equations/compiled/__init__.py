"""One fixed Numba kernel that runs any model. Only `state` may be imported without Numba."""
