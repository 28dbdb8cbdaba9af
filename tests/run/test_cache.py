"""Programs on disk. `solved` forgets the programs in memory first, as a new process would have."""

import os
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead.run.compiled import cache, keys, programs

pytestmark = pytest.mark.long


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JMOEAD_CACHE", str(tmp_path / "programs"))
    yield tmp_path / "programs"
    forget()


def forget():
    programs.starting.cache_clear()
    programs.advancing.cache_clear()


def bowls(goal=1.0, table=(1.0, 2.0)):
    return jm.Problem(lambda x: [(x**2 * np.array(table)).sum(), ((x - goal) ** 2).sum()], jm.Real(-2, 2, 2))


class Shrinking(jm.Generational):
    pop_size: int = eqx.field(static=True, default=4)

    def propose(self, key, population, memory, problem):
        return population.X * FACTOR[0]

    def select(self, key, population, children, memory, problem):
        return children, memory


FACTOR = [0.5]


def small(**settings):
    return jm.presets.moead_2007(bowls(), **{"pop_size": 4, "update": "generational"} | settings)


def solved(problem=None, algorithm=None, **options):
    forget()
    return jm.solve(problem or bowls(), algorithm or small(), generations=2, **options)


def test_a_second_call_neither_traces_nor_compiles(folder, compilations, monkeypatch):
    first = solved()
    assert len(compilations) == 2 == len(list(folder.iterdir()))
    monkeypatch.setattr(jm.MOEAD, "begin", None)
    again = solved()
    assert len(compilations) == 2 and again.compilation == first.compilation == "one kernel"
    np.testing.assert_array_equal(again.X, first.X)


def test_whatever_shapes_a_program_misses_the_cache(folder, monkeypatch):
    def misses(*arguments, **options):
        before = set(folder.iterdir())
        result = solved(*arguments, **options)
        if arguments:
            np.testing.assert_allclose(result.F, arguments[0].evaluate(result.X), rtol=1e-5)
        return set(folder.iterdir()) > before

    solved()
    assert not misses(seed=1, runs=2)
    assert misses(bowls(goal=1.5)) and misses(bowls(table=(1.0, 3.0)))
    assert misses(algorithm=small(update="sequential")) and misses(history=True)
    for power in (1, 2):
        assert misses(algorithm=small(scalarizer=lambda F, w, z, power=power: (F**power * w).sum()))
    with jax.enable_x64():
        assert misses(bowls())


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setattr(jax, "__version__", "99"),
        lambda patch: patch.setattr(keys.jaxlib, "__version__", "99"),
        lambda patch: patch.setattr(keys, "_own_source", lambda: "edited"),
        lambda patch: patch.setattr(keys, "_processor", lambda: "another"),
        lambda patch: patch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true"),
    ],
)
def test_the_key_covers_the_surroundings(change, monkeypatch):
    before = keys.key_of(1, jax.devices())
    assert before == keys.key_of(1, jax.devices()) != keys.key_of(1.0, jax.devices())
    with jax.default_matmul_precision("highest"):
        assert keys.key_of(1, jax.devices()) != before
    change(monkeypatch)
    assert keys.key_of(1, jax.devices()) != before


def test_a_users_class_is_known_by_its_trace(folder, compilations):
    start = jm.solve(bowls(), Shrinking(), generations=0).X
    for FACTOR[0], compiles in ((0.5, False), (0.25, True), (0.5, False)):
        count = len(compilations)
        np.testing.assert_array_equal(solved(algorithm=Shrinking()).X, start * FACTOR[0] ** 2)
        assert (len(compilations) > count) == compiles


def test_jit_keeps_its_programs_too(folder, compilations):
    x = np.arange(3.0)
    for shift, count in ((1, 1), (1, 1), (2, 2)):
        np.testing.assert_array_equal(jm.jit(lambda x, shift=shift: x + shift)(x), x + shift)
        assert len(compilations) == count


def test_a_program_that_calls_out_is_not_kept(folder):
    def calls_python(x):
        return jax.pure_callback(np.square, x, x, vmap_method="expand_dims")

    for function in (calls_python, lambda x: jnp.linalg.eigvalsh(jnp.diag(x))):
        solved(jm.Problem(function, jm.Real(0, 1, 2)))
    assert not folder.exists()


def test_a_damaged_entry_only_costs_time(folder, compilations):
    first = solved()
    cut, changed = folder.iterdir()
    cut.write_bytes(cut.read_bytes()[:1000])
    content = bytearray(changed.read_bytes())
    content[len(content) // 2] ^= 1
    changed.write_bytes(content)
    for _ in range(2):
        np.testing.assert_array_equal(solved().X, first.X)
        assert len(compilations) == 4


def test_nothing_is_loaded_that_another_user_could_have_written(folder, compilations):
    solved()
    key = next(folder.iterdir()).stem
    assert cache.load(folder, key, jax.devices())
    for path, mode in ((folder, 0o770), (folder.parent, 0o707), (folder / f"{key}.program", 0o606)):
        before = path.stat().st_mode
        path.chmod(mode)
        assert cache.load(folder, key, jax.devices()) is None
        path.chmod(before)
    folder.chmod(0o777)
    cache.warn_if_shared.cache_clear()
    with pytest.warns(RuntimeWarning, match="other users can write"):
        solved()
    assert len(compilations) == 4


def test_the_cache_keeps_the_latest_programs_that_fit(folder, monkeypatch):
    solved()
    first = set(folder.iterdir())
    (folder / "notes.txt").write_text("mine")
    solved(bowls(goal=2.0))
    size = sum(path.stat().st_size for path in folder.iterdir())
    monkeypatch.setenv("JMOEAD_CACHE_MB", f"{1.05 * size / 1e6:f}")
    solved()
    solved(bowls(goal=3.0))
    assert len(list(folder.glob("*.program"))) == 4 and first | {folder / "notes.txt"} < set(folder.iterdir())
    monkeypatch.setenv("JMOEAD_CACHE_MB", "1 GB")
    with pytest.raises(ValueError, match="number of megabytes"):
        solved()


def test_a_folder_that_cannot_be_made_only_costs_time(folder):
    folder.write_text("a file")
    assert solved().generations == 2 and folder.read_text() == "a file"


def test_it_is_in_the_users_cache_folder_unless_switched_off(monkeypatch):
    assert cache.folder() is None
    monkeypatch.delenv("JMOEAD_CACHE")
    assert "jmoead" in cache.folder().parts


def test_processes_share_a_folder_at_once_and_with_jaxs_own_cache(folder, tmp_path):
    script = """
import jax, jmoead as jm
before = dict(jax.config.values)
print(jm.solve(jm.problems.get("zdt1", n_var=2), jm.NSGA2(4), generations=2).F.sum())
assert before.items() <= jax.config.values.items()
"""
    own = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }

    def outputs(count):
        command = [sys.executable, "-c", script]
        started = [
            subprocess.Popen(command, env=os.environ | own, stdout=subprocess.PIPE) for _ in range(count)
        ]
        return {(process.communicate()[0], process.returncode) for process in started}

    ((found, code),) = outputs(2)
    assert code == 0 and outputs(1) == {(found, 0)} and len(list(folder.iterdir())) == 2
    # What JAX now loads from its cache would be saved without its machine code.
    for path in folder.iterdir():
        path.unlink()
    assert outputs(1) == {(found, 0)} and not list(folder.iterdir())
