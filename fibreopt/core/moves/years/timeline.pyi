from collections.abc import Sequence
from typing import Any

import numpy as np

from fibreopt.core.engine.contract import Solution
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan

class Timeline(Solution):
    network: Network
    prices: Any
    years: int
    best_cost: float
    def __init__(
        self, network: Network, traffic: np.ndarray, prices: Any, pooled: int = 0
    ) -> None: ...
    def adopt(self, plan: Plan, years: Sequence[int] | None = None) -> None: ...
    def best(self) -> tuple[Plan, list[int]]: ...
    def fibres_by_year(self) -> list[list[int]]: ...
