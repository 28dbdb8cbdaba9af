"""Problems as users write them, in kinds. Half of each kind is for tuning, and half is held out."""

from experiments.quality.kinds import coco, constraints, equalities, linked, many, penalty, permutations
from experiments.quality.kinds.case import Case
from experiments.quality.kinds.permutations import tsplib_cases
from experiments.quality.kinds.scoring import score

__all__ = ["CASES", "Case", "score", "tsplib_cases"]

CASES: list[Case] = [
    case
    for kind in (penalty, equalities, linked, constraints, many, permutations, coco)
    for case in kind.CASES
]
