"""Reading graphs from files. Internal: use `planarsp.read`."""
