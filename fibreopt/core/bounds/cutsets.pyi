from typing import final

import numpy as np

from fibreopt.core.bounds.cuts import Cut
from fibreopt.core.bounds.digraph import Digraph, EffortLike
from fibreopt.core.bounds.steps import CapacitySteps

@final
class CutsetSearch:
    def __init__(
        self,
        graph: Digraph,
        traffic: np.ndarray,
        outages: list[tuple[list[int], int]],
        wavelengths: int,
        ducts: np.ndarray,
        fibres: np.ndarray,
        steps: CapacitySteps | None,
    ) -> None: ...
    def separate(
        self, point: np.ndarray, walks: int, margin: float, effort: EffortLike
    ) -> list[Cut]: ...
