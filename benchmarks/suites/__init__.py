"""A module per suite. Its `tables(settings)` yields Markdown."""
