from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fibreopt.core.engine.contract import Solution
from fibreopt.core.moves.years.seating import Seating
from fibreopt.core.state.channel_plans import Channels
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan

class Timeline(Solution):
    network: Network
    prices: Any
    years: int
    best_cost: float
    def __init__(
        self, network: Network, traffic: np.ndarray, seating: Seating, prices: Any, pooled: int = 0
    ) -> None: ...
    def follow(self, channels: Channels, waste: Mapping[int, Sequence[int]]) -> None: ...
    def adopt(self, plan: Plan, years: Sequence[int] | None = None) -> None: ...
    def best(self) -> tuple[Plan, list[int]]: ...
    def fibres_by_year(self) -> list[list[int]]: ...
