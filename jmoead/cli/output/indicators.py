"""An indicator's values over runs, summed up for a script and for a person."""

import numpy as np
from jaxtyping import Float

from jmoead.analysis.scores import quartiles
from jmoead.cli.output.report import Data


def spread(values: Float[np.ndarray, " runs"]) -> Data:
    q1, median, q3 = quartiles(values).tolist()
    return {"median": median, "q1": q1, "q3": q3, "min": values.min(), "max": values.max(), "values": values}


def in_words(summary: Data) -> str:
    if len(summary["values"]) == 1:
        return "{median:.6g}".format(**summary)
    return "median {median:.6g}, quartiles {q1:.6g} to {q3:.6g}, range {min:.6g} to {max:.6g}".format(
        **summary
    )


def median_run(values: Float[np.ndarray, " runs"]) -> int:
    return int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])
