"""Label-correcting solvers across MPI ranks, for a graph that is dealt out or explored."""
