"""Internal: graphs, validation, results, errors, and what kernels are made with."""
