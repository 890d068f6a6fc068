"""How kernels are compiled, cached and called. Only `entry` can be imported without loading numba."""
