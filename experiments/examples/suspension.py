"""An external simulator: tune a car's suspension for comfort and grip, with one process for each design.

python -m experiments.examples.suspension [CHECKPOINT_FOLDER]
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import jmoead as jm

COMMAND = [sys.executable, "-S", str(Path(__file__).with_name("quarter_car.py"))]
MOST_TRAVEL = 0.06  # m


def simulate(x):
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "design.txt"), x)
        subprocess.run([*COMMAND, "design.txt", "ride.txt"], cwd=folder, check=True, timeout=60)
        acceleration, tyre_load, travel = np.loadtxt(Path(folder, "ride.txt"))
    return [acceleration, tyre_load], [travel / MOST_TRAVEL - 1]


def problem(executor=None):
    return jm.HostProblem(
        simulate,
        jm.Real([8_000, 300], [60_000, 5_000], names=["spring", "damping"]),
        n_obj=2,
        n_constraints=1,
        executor=executor,
        on_error="fail",  # a crash or a timeout loses one design, not the run
        name="suspension",
        objective_names=["acceleration", "tyre load"],
    )


def main(algorithm, checkpoint=None, evaluations=600):
    # Threads are enough, since each only waits for its process.
    with ThreadPoolExecutor(4) as pool:
        result = jm.solve(problem(pool), algorithm, evaluations=evaluations, checkpoint=checkpoint)
    print(result)
    front = result.front()
    for (spring, damping), (acceleration, load) in zip(front.X, front.F, strict=True):
        print(f"{spring:6,.0f} N/m, {damping:5,.0f} Ns/m: {acceleration:.2f} m/s², {load:.0f} N")
    return result


if __name__ == "__main__":
    main(jm.MOEAD(pop_size=20), *sys.argv[1:2])
