"""Internal: Forster and Nanongkai's exact shortest paths, by scaling and a sampled skeleton."""
