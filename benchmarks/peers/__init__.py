"""How each peer does each job.

Building a peer's graph and turning its output into an array are not timed. A peer that needs
non-negative weights gets them reduced by the workload's potential, which is not timed either.
"""
