"""The solver: a child process that keeps the kernels warm, and whose crash spares its worker."""
