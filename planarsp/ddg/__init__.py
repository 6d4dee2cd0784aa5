"""Internal: dense distance graphs, their merges, and the sweeps that answer queries."""
