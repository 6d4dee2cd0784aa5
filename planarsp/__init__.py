"""Exact shortest paths in planar graphs, negative weights included."""

from planarsp import datasets
from planarsp.core.convert import from_networkx, from_scipy, to_networkx
from planarsp.core.errors import InputError, NegativeCycleError, NotPlanarError, PlanarSPError
from planarsp.core.graph import Graph
from planarsp.core.results import Cycle, Path
