"""The model compiled. Kernels allocate nothing: every array is made by the caller."""
