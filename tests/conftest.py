import gc
import os
import signal
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["JMOEAD_CACHE"] = "off"
# Most of the tests' time is compilation, so they skip its optimisations unless they ask for `optimized`.
os.environ["JAX_DISABLE_MOST_OPTIMIZATIONS"] = "1"
if version("jaxlib").startswith("0.10."):
    os.environ["XLA_FLAGS"] = os.environ.get("XLA_FLAGS", "") + " --xla_cpu_use_fusion_emitters=false"
# Tracing makes many long-lived objects, which the collector would visit again and again.
gc.set_threshold(100_000, 50, 100)

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def public_data():
    """The optional folder of public instances and reference values, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data is absent")
    return folder


@pytest.fixture(scope="module")
def optimized():
    """Compiles as users do, in child processes too: for long runs, and for claims about the exact bits."""
    import jax

    from jmoead.run.compiled import programs

    def switch(is_optimized):
        os.environ["JAX_DISABLE_MOST_OPTIMIZATIONS"] = str(int(not is_optimized))
        jax.config.update("jax_disable_most_optimizations", not is_optimized)
        programs.starting.cache_clear()
        programs.advancing.cache_clear()

    switch(True)
    yield
    switch(False)


@pytest.fixture(autouse=True)
def _ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and some tests press it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _forget_scripts(tmp_path_factory):
    """A test's design.py must not be what the next test imports."""
    before = set(sys.modules)
    yield
    for name in set(sys.modules) - before:
        file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
        if file and Path(file).resolve().is_relative_to(tmp_path_factory.getbasetemp()):
            del sys.modules[name]


@pytest.fixture
def compilations():
    """A list that grows by one whenever XLA compiles."""
    import jax

    seen = []

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            seen.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)
