"""An indicator's values over runs, summed up for a script and for a person."""

from typing import Any

import numpy as np
from jaxtyping import Float

from jmoead.analysis.scores import quartiles


def spread(values: Float[np.ndarray, " runs"]) -> dict[str, Any]:
    q1, median, q3 = quartiles(values).tolist()
    return {"median": median, "q1": q1, "q3": q3, "min": values.min(), "max": values.max(), "values": values}


def in_words(summary: dict[str, Any]) -> str:
    if len(summary["values"]) == 1:
        return "{median:.6g}".format(**summary)
    return "median {median:.6g}, quartiles {q1:.6g} to {q3:.6g}, range {min:.6g} to {max:.6g}".format(
        **summary
    )


def median_run(values: Float[np.ndarray, " runs"]) -> int:
    return int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])
