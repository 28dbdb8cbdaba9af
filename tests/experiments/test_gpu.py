import dataclasses

import jax
import pytest

from experiments import gpu

pytestmark = pytest.mark.long

QUICK = ["--platform", "cpu", "--only", "generational", "--runs", "2", "--generations", "3"]


def test_the_cpu_agrees_with_itself(capsys):
    assert gpu.main(QUICK) == 0
    assert "| generational | 100% | yes |" in capsys.readouterr().out


def test_wrong_values_fail(monkeypatch, capsys):
    solve = gpu._solve
    monkeypatch.setattr(
        gpu, "_solve", lambda *given: dataclasses.replace(own := solve(*given), F=own.F + 0.01)
    )
    assert gpu.main(QUICK) == 1 and "FAIL" in capsys.readouterr().out


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="there is one")
def test_a_missing_gpu_is_named(capsys):
    with pytest.raises(SystemExit):
        gpu.main([])
    assert "finds no gpu" in capsys.readouterr().err
