from typing import final

import numpy as np

from fibreopt.core.bounds.digraph import Digraph

@final
class Routing:
    def __init__(self, search: FlowSearch, like: Routing | None = None) -> None: ...
    def fix_lengths(self, lengths: np.ndarray) -> None: ...

@final
class FlowSearch:
    def __init__(self, graph: Digraph, traffic: np.ndarray) -> None: ...
    def improve(
        self,
        routing: Routing,
        alive: np.ndarray,
        carried: np.ndarray,
        ducts: np.ndarray,
        channels: np.ndarray,
        steps: int,
    ) -> tuple[np.ndarray, np.ndarray, float]: ...
