"""What kernels are written with. Only this package uses numba's internals."""
