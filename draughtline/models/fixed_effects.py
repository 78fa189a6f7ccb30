"""Fixed effects, projected out without ever forming dense dummies."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

Array = NDArray[np.float64]
Codes = NDArray[np.intp]

_RIDGE = 1e-11


class FixedEffects:
    """Sets of dummies, each given as one integer label per row."""

    def __init__(self, labels: Sequence[Codes]) -> None:
        self.codes = [np.unique(each, return_inverse=True)[1] for each in labels]
        self.sizes = [int(codes.max()) + 1 for codes in self.codes]
        columns = np.column_stack(self.codes) + np.cumsum([0, *self.sizes[:-1]])
        starts = np.arange(len(columns) + 1) * len(labels)
        self.dummies = sparse.csr_array((np.ones(columns.size), columns.ravel(), starts))
        self._transposed = self.dummies.T.tocsr()

    def partial_out(self, values: Array, weights: Array | None = None) -> Array:
        """The residuals of a weighted regression of each column of ``values`` on the dummies.

        The normal equations are solved directly, since alternating projections crawl under the
        lopsided weights of a probit. A tiny ridge deals with redundant dummies, and a second
        pass removes its trace.
        """
        weighted = self._transposed.copy()
        if weights is not None:
            weighted.data = weights[weighted.indices]
        normal = weighted @ self.dummies
        normal.setdiag(normal.diagonal() * (1 + _RIDGE))
        factors = splu(normal.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        for _ in range(2):
            values = values - self.dummies @ factors.solve(weighted @ values)
        return values

    def parameters(self, clusters: Codes | None = None) -> int:
        """How many parameters the effects use up. Those nested in the clusters cost nothing.

        Exact for up to two sets. With more it can be too high, which errs on the safe side.
        """
        sets = [codes for codes in self.codes if clusters is None or not _nested(codes, clusters)]
        count = 0
        for position, codes in enumerate(sets):
            redundant = max((_components(codes, other) for other in sets[:position]), default=0)
            count += int(codes.max()) + 1 - redundant
        return max(count, 1)


def _nested(inner: Codes, outer: Codes) -> bool:
    one_outer = np.empty(inner.max() + 1, dtype=outer.dtype)
    one_outer[inner] = outer
    return bool((one_outer[inner] == outer).all())


def _components(first: Codes, second: Codes) -> int:
    """The groups of levels that no row links. Each makes one dummy redundant."""
    second = second + first.max() + 1
    size = second.max() + 1
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return int(connected_components(links, directed=False)[0])
