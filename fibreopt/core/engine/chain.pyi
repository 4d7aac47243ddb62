from collections.abc import Callable, Iterable, Sequence
from typing import Final, final

import numpy as np

from fibreopt.core.engine.contract import Move, Solution
from fibreopt.core.engine.rng import Random

@final
class Chain:
    cost: Final[float]
    best_cost: Final[float]
    iterations: Final[int]
    iterations_at_best: Final[int]
    seconds: Final[float]
    def __init__(
        self,
        solution: Solution,
        moves: Iterable[Move],
        random: Random,
        target: float,
        halted: Callable[[], bool],
    ) -> None: ...
    def anneal(self, thresholds: np.ndarray, seconds: float, from_best: bool = False) -> None: ...
    def anneal_under(self, ceilings: np.ndarray, seconds: float) -> np.ndarray: ...
    def allocate(self, q: np.ndarray, steps: int, seconds: float) -> None: ...
    def set_weights(self, weights: Sequence[float]) -> None: ...
    def counts(self) -> list[tuple[Move, int, int, int, float]]: ...
    def probe(self) -> float: ...
