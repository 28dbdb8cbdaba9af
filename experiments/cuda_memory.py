"""What a run would take of a GPU's memory, from XLA's compiler for CUDA. It needs the plugin, and no GPU.

pip install "jax[cuda12]"
JAX_SKIP_CUDA_CONSTRAINTS_CHECK=1 python -m experiments.cuda_memory
"""

from functools import partial

import jax
import numpy as np
from jax.experimental import topologies

import jmoead as jm
from experiments.benchmarks.own_code import trial
from experiments.report import markdown

_RUNS = 64
_A100 = """
    gpu_device_info {
        threads_per_block_limit: 1024 threads_per_warp: 32 threads_per_core_limit: 2048
        shared_memory_per_block: 49152 shared_memory_per_block_optin: 166912 shared_memory_per_core: 167936
        registers_per_core_limit: 65536 registers_per_block_limit: 65536
        block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
        core_count: 108 fpus_per_core: 64 clock_rate_ghz: 1.1 cuda_compute_capability { major: 8 }
        memory_bandwidth: 2039000000000 l2_cache_size: 41943040 device_memory_size: 79050250240
    }
    platform_name: "CUDA" dnn_version_info { major: 9 minor: 8 } device_description_str: "A100 80GB"
"""


def main() -> None:
    (device,) = topologies.get_topology_desc("a100", "cuda", target_config=_A100, topology="1x1x1").devices
    keys = jax.ShapeDtypeStruct((_RUNS, 2), np.uint32, sharding=jax.sharding.SingleDeviceSharding(device))
    truss, zdt1, rows = jm.problems.get("re21"), jm.problems.get("zdt1"), []
    for label, problem, algorithm in (
        ("ZDT1, `MOEAD()`", zdt1, jm.MOEAD()),
        ("ZDT1, `moead_de`", zdt1, jm.presets.moead_de(zdt1)),
        ("RE21, `MOEAD(1000)`", truss, jm.MOEAD(1000)),
    ):
        traced = jax.jit(jax.vmap(partial(trial, problem, algorithm))).trace(keys)
        found = traced.lower(lowering_platforms=("cuda",)).compile().memory_analysis()
        rows.append([label, f"{(found.temp_size_in_bytes + found.output_size_in_bytes) / _RUNS / 1e6:.2f}"])
    print(markdown(["Compiled for an A100", "MB a run"], rows))


if __name__ == "__main__":
    main()
