"""Sweeps of scenarios, and single proofs, on a Dask cluster. Install it with `pip install "depotree[cluster]"`.

Dask trusts its network: whoever can reach a scheduler can run code on its workers.
"""

try:
    from ._proof import solve
    from ._sweep import sweep
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(f'{error}; depotree.cluster needs `pip install "depotree[cluster]"`') from error

__all__ = ["solve", "sweep"]
