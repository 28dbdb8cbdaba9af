"""What is done for a GPU, on a CPU that pretends to have memory of its own."""

import functools

import jax
import numpy as np
import pytest

import jmoead as jm
from jmoead.run.compiled import placement, programs
from jmoead.run.records.record import RunRecord
from tests.run.cases import brute_front, design, moead

pytestmark = pytest.mark.long


@pytest.fixture
def device(monkeypatch):
    """Sets the memory, and gives a list of the calls that advance runs, each as its program."""
    calls, call = [], programs.BatchProgram.__call__

    def spy(program, shared, own, carried):
        calls.extend([program] * bool(carried))
        return call(program, shared, own, carried)

    def with_memory(memory):
        monkeypatch.setattr(placement, "device_memory", lambda _: memory)
        monkeypatch.setattr(programs.BatchProgram, "__call__", spy)
        return calls

    return with_memory


def width(program):
    return program.state.X.shape[0]


def test_batches_are_sized_by_what_the_program_needs(device):
    """The objective's temporaries are a hundred times the population."""
    table = np.linspace(0, 1, 400, dtype=np.float32)
    problem = jm.Problem(lambda x: jax.numpy.sort(abs(table - x[:2, None]))[:, 9], design().space)
    calls = device(1_600_000)
    result = jm.solve(problem, moead(), generations=2, runs=40)
    (program,) = set(calls)
    assert 1 < width(program) < 20 and 400_000 < program.device_bytes() < 1_600_000
    np.testing.assert_allclose(result.F, problem.evaluate(result.X), atol=1e-6)


@pytest.mark.parametrize("from_call", [0, 1])
def test_a_batch_that_runs_out_of_memory_is_halved(device, monkeypatch, tmp_path, from_call):
    solve = functools.partial(jm.solve, design(), moead(archive=True), runs=4, history=True, batch_size=4)
    expected, calls = solve(generations=600), device(2**30)
    solve(generations=3, checkpoint=tmp_path)
    call, _ = programs.BatchProgram.__call__, calls.clear()

    def fails_if_wide(program, *arguments):
        if width(program) > 2 and len(calls) >= from_call:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory while trying to allocate")
        return call(program, *arguments)

    monkeypatch.setattr(programs.BatchProgram, "__call__", fails_if_wide)
    for found in (solve(generations=600, checkpoint=tmp_path), solve(generations=600)):
        np.testing.assert_allclose(found.history.F[:, :20], expected.history.F[:, :20], atol=1e-4)
        assert found.history.F.shape == expected.history.F.shape and width(calls[-1]) == 2


def test_targets_are_checked_on_the_device(device):
    problem, calls = jm.problems.get("zdt1", n_var=4), device(2**30)
    result = jm.solve(problem, moead(), generations=100, runs=100, target=0.1)
    assert len(calls) <= 3 and len(set(result.reached)) > 20
    distances = jm.metrics.igd(result.F, problem.pareto_front())
    np.testing.assert_array_equal(distances <= 0.1, np.isfinite(result.reached))


def test_archives_are_merged_while_the_device_goes_on(device, monkeypatch):
    calls, seen, add = device(2**20), [], RunRecord.add

    def spy(record, steps, *rest):
        seen.extend([(len(calls), steps)] * (record.run == 0))
        add(record, steps, *rest)

    monkeypatch.setattr(RunRecord, "add", spy)
    solve = functools.partial(jm.solve, design(), moead(archive=True), generations=100, runs=10, history="X")
    solve()
    calls.clear(), seen.clear()
    result = solve()
    steps = seen[1][1]
    assert 10 < steps < 50 and [count for count, _ in seen[1:3]] == [2, 3]
    for run, front in enumerate(result.fronts()):
        held = result.history.F[run][result.history.violation[run] == 0]
        np.testing.assert_array_equal(front.F, brute_front(np.concatenate([held, front.F]), result.maximize))
