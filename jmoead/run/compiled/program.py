"""One program, from a function to machine code: loaded from disk if it is there, and compiled if not."""

import functools
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import jax
from jaxtyping import PyTree

from jmoead._collector import paused
from jmoead._cpu import compiler
from jmoead._cpu.compiler import Compilation
from jmoead.core.tracing.fingerprint import fingerprint
from jmoead.run.compiled import cache
from jmoead.run.compiled.keys import key_of
from jmoead.run.compiled.placement import usable_cores, with_this_precision

_COMPILERS = ThreadPoolExecutor(max(2, usable_cores()), "jmoead-compile")
# Lowering is what sets up a library such as LAPACK, so a process that only loaded the program would crash.
_LIBRARY_CALL = re.compile(r"custom_call @(?!Sharding|SPMD|xla\.sdy|mhlo\.topk)")


class Program:
    """It starts compiling at once, on a thread.

    Args:
        jitted: gives the jitted function, as one kernel or not. It takes and returns lists of arrays.
        hindrance: why it is not to be one kernel, if that is known beforehand.
        description: all that fixes the program, from which it may be found on disk without tracing it.
        outputs: once it is traced, gives the shapes of its results as a pytree.
    """

    @paused()
    def __init__(
        self,
        jitted: Callable[[bool], jax.stages.Wrapped],
        arguments: Sequence[PyTree],
        devices: Sequence[jax.Device],
        hindrance: str | None = None,
        description: object = None,
        outputs: Callable[[], PyTree] = lambda: None,
    ) -> None:
        self._compiling: Future[Compilation] = Future()
        place, limit = cache.folder(), cache.most_bytes()

        def key(facts: object) -> str | None:
            return key_of((facts, hindrance), devices) if place and facts else None

        def found(name: str | None) -> cache.Entry | None:
            if entry := cache.load(place, name, devices) if place and name else None:
                self._compiling.set_result(entry.compilation)
            return entry

        if place:
            cache.warn_if_shared(place)
        if entry := found(stored_as := key(description)):
            self.outputs = entry.outputs
            return
        traced = jitted(False).trace(*arguments)
        self.outputs = outputs()
        # Only tracing shows whether anything was read that the description leaves out.
        is_described, is_storable = bool(stored_as and key(description)), False
        if place and not is_described and found(stored_as := key(fingerprint(traced.jaxpr))):
            return

        def lower(is_kernel: bool) -> jax.stages.Lowered:
            nonlocal is_storable
            lowered = jitted(True).lower(*arguments) if is_kernel else traced.lower()
            is_storable = stored_as is not None and (is_kernel or not _LIBRARY_CALL.search(lowered.as_text()))
            return lowered

        finish = compiler.prepared(lower, devices[0].platform, hindrance or compiler.obstacle(traced.jaxpr))

        def compile_and_store() -> Compilation:
            made, is_fresh = _freshly(finish)
            if place and stored_as and is_storable and is_fresh and not made.setback:
                cache.store(
                    place, stored_as, cache.Entry(made, self.outputs if is_described else None), limit
                )
            return made

        self._compiling = _COMPILERS.submit(with_this_precision(compile_and_store))

    @functools.cached_property
    def compilation(self) -> Compilation:
        """Waits for it."""
        compiler.warn_once((made := self._compiling.result()).setback)
        return made

    @functools.cached_property
    def executable(self) -> jax.stages.Compiled:
        return self.compilation.executable


def _freshly(finish: Callable[[], Compilation]) -> tuple[Compilation, bool]:
    """And whether XLA compiled it just now. What JAX loads from its own cache cannot be saved again whole."""
    if not jax.config.values["jax_compilation_cache_dir"]:
        return finish(), True
    thread, events = threading.get_ident(), []

    def listen(event: str, **_: object) -> None:
        if threading.get_ident() == thread:
            events.append(event.rpartition("/")[2])

    jax.monitoring.register_event_listener(listen)
    try:
        return finish(), "cache_misses" in events and "cache_hits" not in events
    finally:
        jax.monitoring.unregister_event_listener(listen)
