"""Internal: solvers for any digraph, and min-plus kernels."""
