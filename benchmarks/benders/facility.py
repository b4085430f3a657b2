"""Capacitated facility location with uncertain demands, from an OR-Library cap file."""

from pathlib import Path

import numpy as np
from cutplane_benders.model import Model
from scipy import sparse

from benchmarks.benders.instance import Instance, Numbered


def facility(
    path: Path, scenarios: int = 20, capacity: float = 5000.0, seed: int = 0, *, relaxed: bool = False
) -> Instance:
    """The first stage opens sites, and is binary unless `relaxed`. A scenario shares each demand among open sites."""
    numbers = np.array(path.read_text(encoding="ascii").split(), dtype=float)
    sites, customers = int(numbers[0]), int(numbers[1])
    opening = numbers[3 : 2 + 2 * sites : 2]
    table = numbers[2 + 2 * sites :].reshape(customers, sites + 1)
    demands, serving = table[:, 0], table[:, 1:]
    factors = np.random.default_rng(seed).uniform(0.7, 1.3, (scenarios, customers))
    # A scenario's rows: each customer is served, each site's capacity, and no share from a site that is shut.
    each_site, pairs = sparse.eye_array(sites), customers * sites
    served = sparse.kron(sparse.eye_array(customers), np.ones((1, sites)))
    own = [
        sparse.vstack([served, sparse.kron((demands * factor)[None], each_site), sparse.eye_array(pairs)])
        for factor in factors
    ]
    is_open = sparse.kron(np.ones((customers, 1)), each_site)
    shared = sparse.vstack([sparse.csr_array((customers, sites)), -capacity * each_site, -is_open])
    matrix = sparse.csr_array(sparse.hstack([sparse.vstack([shared] * scenarios), sparse.block_diag(own)]))
    matrix.eliminate_zeros()
    is_site = np.arange(sites + scenarios * pairs) < sites
    model = Model(
        costs=np.concatenate([opening, (serving * factors[:, :, None]).ravel() / scenarios]),
        offset=0.0,
        matrix=matrix,
        row_lower=np.tile(np.r_[np.ones(customers), np.full(sites + pairs, -np.inf)], scenarios),
        row_upper=np.tile(np.r_[np.ones(customers), np.zeros(sites + pairs)], scenarios),
        lower=np.zeros(len(is_site)),
        upper=np.where(is_site, 1.0, np.inf),
        is_integer=is_site & (not relaxed),
        maximize=False,
        source=Numbered(),
    )
    return Instance(model, np.arange(sites), {"first": np.arange(sites)})
