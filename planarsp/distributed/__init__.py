"""Solvers across MPI ranks, and a simulator of the CONGEST model.

The names in `__all__` are public. The MPI calls are collective, and need the extra `mpi`.
"""

from planarsp.distributed.oracle import Oracle

__all__ = ["Oracle"]
