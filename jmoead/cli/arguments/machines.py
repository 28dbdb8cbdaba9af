"""Setting JAX up for a command: its precision, and the other processes of a cluster."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from jmoead.cli.arguments.options import Machines, flag

_BY_HAND = ("coordinator_address", "num_processes", "process_id")
_LOOPBACK = ("localhost:", "127.", "[::1]:")


@contextmanager
def set_up(machines: Machines) -> Iterator[None]:
    """Imports JAX only if a flag asks for it, so that a user's file can still configure it first."""
    with ExitStack() as stack:
        if machines.distributed or any(getattr(machines, name) is not None for name in _BY_HAND):
            _join(machines)
        if machines.float64:
            import jax

            stack.callback(jax.config.update, "jax_enable_x64", jax.config.jax_enable_x64)  # type: ignore[attr-defined]
            jax.config.update("jax_enable_x64", True)
        yield


def all_or_none() -> AbstractContextManager[None]:
    from jmoead.run import distributed

    return distributed.all_or_none()


def is_first() -> bool:
    from jmoead.run import distributed

    return distributed.is_first()


def _join(machines: Machines) -> None:
    address, count, index = (getattr(machines, name) for name in _BY_HAND)
    flags = ", ".join(map(flag, _BY_HAND))
    if (count is None) != (index is None) or (count is not None and address is None):
        raise ValueError(f"a cluster that you start yourself needs all of {flags}")
    if address is not None and not (address.rpartition(":")[0] and address.rpartition(":")[2].isdecimal()):
        raise ValueError(f"--coordinator-address must be HOST:PORT, got {address!r}")
    if count is not None and not 0 <= index < count:
        raise ValueError(f"--process-id must be from 0 to below --num-processes ({count}), got {index}")
    import jax

    try:
        jax.distributed.initialize(
            address,
            count,
            index,
            cluster_detection_method=None if count is None else "deactivate",
            # JAX would listen on every interface, even for a cluster within one machine.
            coordinator_bind_address=address if address and address.startswith(_LOOPBACK) else None,
        )
    except ValueError as error:
        raise ValueError(
            f"--distributed found no cluster ({error}); start it with srun or mpirun, or give {flags}"
        ) from None
