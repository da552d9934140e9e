"""Tabu search, polish and proof, with the compiled kernels that they run on."""
