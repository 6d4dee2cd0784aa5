"""Solvers across MPI ranks, and a simulator of the CONGEST model.

The names in `__all__` are public. The MPI calls are collective, and need the extra `mpi`.
"""

__all__: list[str] = []
