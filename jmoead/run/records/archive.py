"""The external population of one run, kept on the host."""

import numpy as np
from jaxtyping import Float, Shaped

from jmoead.core.thinning import spread
from jmoead.results.snapshot import KeptArchive
from jmoead.run.records.sieve import nondominated


class Archive:
    """The feasible non-dominated rows of all that was added; of equal points, the earliest.

    Rows stay in the order they came in, so the content does not depend on when merges happen. A merge
    sorts every point again, so rows wait until they fill `allowance` bytes. Booleans wait as bits.
    """

    def __init__(self, n_var: int, allowance: int) -> None:
        self._n_var, self._allowance = n_var, allowance
        self._X: list[np.ndarray] = []
        self._costs: list[np.ndarray] = []
        self._is_binary = False
        self._kept_bytes = self._waiting_bytes = 0
        self.thinned = False

    def add(
        self,
        X: Shaped[np.ndarray, "*batch n_var"],
        costs: Float[np.ndarray, "*batch n_obj"],
        violation: Float[np.ndarray, "*batch"],
    ) -> None:
        """Copies what it keeps."""
        X, costs = X.reshape(-1, self._n_var), costs.reshape(-1, costs.shape[-1])
        self._is_binary = X.dtype == bool
        if self._is_binary:
            X = np.packbits(X, axis=1)
        if violation.any():
            feasible = violation.reshape(-1) == 0
            X, costs = X[feasible], costs[feasible]
        self._X.append(X if X.flags.owndata else X.copy())
        self._costs.append(costs.copy())
        self._waiting_bytes += X.nbytes + costs.nbytes
        if self._waiting_bytes > max(self._allowance, self._kept_bytes):
            self._merge()

    def costs(self) -> Float[np.ndarray, "points n_obj"]:
        self._merge()
        return self._costs[0]

    def thin(self, size: int) -> None:
        rows = spread(self.costs(), size)
        self.thinned |= len(rows) < len(self._costs[0])
        self._hold(self._X[0][rows], self._costs[0][rows])

    def snapshot(self, bound: int) -> KeptArchive:
        costs, X = self.costs(), self._X[0]
        if self._is_binary:
            X = np.unpackbits(X, axis=1, count=self._n_var).view(bool)
        return KeptArchive(X, costs, self.thinned, bound)

    def restore(self, kept: KeptArchive) -> None:
        self.add(kept.X, kept.costs, np.zeros(len(kept.X)))
        self.thinned = kept.thinned

    def _merge(self) -> None:
        if len(self._X) == 1 and not self._waiting_bytes:
            return
        costs = np.concatenate(self._costs)
        survives = nondominated(costs)
        parts = np.split(survives, np.cumsum([len(X) for X in self._X[:-1]], dtype=int))
        rows = [X.compress(part, axis=0) for X, part in zip(self._X, parts, strict=True)]
        self._hold(np.concatenate(rows), costs.compress(survives, axis=0))

    def _hold(self, X: np.ndarray, costs: np.ndarray) -> None:
        self._X, self._costs = [X], [costs]
        self._kept_bytes, self._waiting_bytes = X.nbytes + costs.nbytes, 0
