import jax
import numpy as np
import pytest

ROWS = 256


@pytest.fixture(scope="session")
def score():
    """Objectives and constraints of any rows, padded to one shape so that each problem compiles once."""
    compiled = jax.jit(
        lambda problem, X: (problem.evaluate(X), problem.evaluate_constraints(X)),
        compiler_options={"xla_backend_optimization_level": 0},
    )

    def score(problem, X):
        rows = np.asarray(X, problem.space.dtype)
        blocks = np.resize(rows, (-(-len(rows) // ROWS), ROWS, problem.n_var))
        results = zip(*(compiled(problem, block) for block in blocks), strict=True)
        return [np.concatenate(parts, dtype=float)[: len(rows)] for parts in results]

    return score


@pytest.fixture(scope="session")
def evaluate(score):
    return lambda problem, X: score(problem, X)[0]


@pytest.fixture(scope="session")
def sample():
    """Seeded rows inside the bounds, which float32 holds exactly."""

    def sample(problem):
        rows = np.random.default_rng(0).uniform(
            problem.space.lower, problem.space.upper, (ROWS, problem.n_var)
        )
        return rows.astype(np.float32).astype(float)

    return sample


@pytest.fixture(scope="session")
def gap():
    """How far the worst of some points lies from its nearest target."""
    from scipy.spatial import KDTree

    return lambda points, targets: KDTree(targets).query(points)[0].max()
