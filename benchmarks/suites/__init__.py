"""A module per suite. Its `jobs(settings)` yields the jobs of one table."""
