"""Internal: embeddings, cycle separators and the piece tree."""
