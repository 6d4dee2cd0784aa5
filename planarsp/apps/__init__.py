"""Internal: the problems that users pose. Import their names from `planarsp`."""
