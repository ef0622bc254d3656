"""An exact solver for redesigning a retailer's distribution network.

    plan = depotree.solve("network.xlsx", gap=0.001, time_limit=60)
    plan.status, plan.objective, plan.bound

`depotree.cluster` runs sweeps and single proofs on a Dask cluster.
"""

from . import _native
from ._branching import Disjunction, Node, Split, Term
from ._errors import DepotreeError, DepotreeNote, DepotreeWarning, InputError, InternalError, RuleViolation
from ._instance import Instance, Scenario, explain, export, generate
from ._plan import Plan, Report, check
from ._progress import Progress
from ._reading import Reading, read
from ._search import alternatives, solve

__version__: str = _native.VERSION
__all__ = [
    "DepotreeError",
    "DepotreeNote",
    "DepotreeWarning",
    "Disjunction",
    "InputError",
    "Instance",
    "InternalError",
    "Node",
    "Plan",
    "Progress",
    "Reading",
    "Report",
    "RuleViolation",
    "Scenario",
    "Split",
    "Term",
    "alternatives",
    "check",
    "explain",
    "export",
    "generate",
    "read",
    "solve",
]
