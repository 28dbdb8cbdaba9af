"""What problems have in common, whether JAX or Python evaluates them."""

import copy
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Shaped

from jmoead.core.checks import labels
from jmoead.core.solutions import Solutions
from jmoead.core.static import Label
from jmoead.spaces.base import Space

Front = ArrayLike | Callable[[], ArrayLike]


class _About(NamedTuple):
    name: str
    objective_names: tuple[str, ...]
    front: Front | None


class BaseProblem(eqx.Module):
    """All that an algorithm knows of a problem, wherever it is evaluated."""

    has_moves: ClassVar[bool] = False
    """Whether a local search can price moves without evaluations, so that a run has them to count."""

    space: Space
    n_obj: int = eqx.field(static=True)
    n_constraints: int = eqx.field(static=True)
    maximize: tuple[bool, ...] = eqx.field(static=True)
    noisy: bool = eqx.field(static=True)
    """Whether the same solution may get other values each time."""
    workers: int = eqx.field(static=True)
    """How many rows it is best to ask for together, if each one is costly."""
    _about: Label[_About] = eqx.field(static=True, repr=False)

    def _describe(
        self,
        space: Space,
        n_obj: int,
        n_constraints: int,
        maximize: bool | Sequence[bool],
        name: str,
        objective_names: Sequence[str] | None,
        front: Front | None,
        noisy: bool = False,
        workers: int = 1,
    ) -> None:
        """Checks and sets the fields above; for constructors."""
        check_space(space)
        if n_obj < 2:
            raise ValueError(f"a problem needs at least 2 objectives, got {n_obj}; return one value for each")
        senses = np.asarray(maximize)
        if senses.dtype != bool or senses.shape not in ((), (n_obj,)):
            raise ValueError(f"maximize must be True, False or a list of {n_obj} of them, got {maximize!r}")
        if front is not None and not callable(front) and np.shape(front)[1:] != (n_obj,):
            raise ValueError(f"front must have shape (points, {n_obj}), got {np.shape(front)}")
        self.space, self.n_obj, self.n_constraints = space, n_obj, n_constraints
        self.noisy, self.workers = noisy, workers
        self.maximize = tuple(np.broadcast_to(senses, n_obj).tolist())
        front = front if callable(front) else copy.deepcopy(front)
        self._about = Label(_About(str(name), labels("objective_names", objective_names, n_obj, "f"), front))

    @property
    def n_var(self) -> int:
        return self.space.n_var

    @property
    def name(self) -> str:
        return self._about.value.name

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self._about.value.objective_names

    @property
    def has_front(self) -> bool:
        """Whether there is a reference front for `pareto_front` to return."""
        return self._about.value.front is not None

    def pareto_front(self) -> Float[np.ndarray, "points n_obj"]:
        """The reference front, in the problem's own signs and units."""
        front = self._about.value.front
        if front is None:
            raise ValueError(f"{self.name} has no reference front; give one as Problem(..., front=points)")
        return np.array(front() if callable(front) else front, np.float64)

    def scored(
        self,
        X: Shaped[Array, "*batch n_var"],
        F: Float[Array, "*batch n_obj"],
        G: Float[Array, "*batch n_constraints"] | None = None,
    ) -> Solutions:
        """Scores in the user's terms as the algorithms want them."""
        # Unrolled over the few objectives, so that the test fuses with its neighbours.
        finite = jnp.isfinite(F[..., 0])
        for k in range(1, self.n_obj):
            finite &= jnp.isfinite(F[..., k])
        violation = jnp.zeros((), F.dtype)
        if G is not None:
            finite &= jnp.isfinite(G).all(-1)
            violation = jnp.minimum(jnp.maximum(G, 0).sum(-1), jnp.finfo(F.dtype).max)
        costs = jnp.where(finite[..., None], flip(F, self.maximize), 0)
        return Solutions(X, costs, jnp.where(finite, violation, jnp.inf))


def flip(F: Float[Array, "*batch n_obj"], maximize: tuple[bool, ...]) -> Float[Array, "*batch n_obj"]:
    """Negates the maximised objectives: from the user's signs to costs, and back."""
    if not any(maximize):
        return F
    return F * np.where(maximize, -1, 1).astype(F.dtype).reshape((1,) * (F.ndim - 1) + (-1,))


def check_space(space: Space) -> None:
    if not isinstance(space, Space):
        raise TypeError(f"space must be a space such as jm.Real(lower, upper), got {space!r}")
    space.check_stands_alone()
