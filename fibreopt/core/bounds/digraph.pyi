from typing import Protocol, SupportsIndex, final

import numpy as np

class EffortLike(Protocol):
    def spend(self, steps: int = 0) -> bool: ...

@final
class Digraph:
    size: int
    link_count: int
    directed: bool
    def __init__(self, size: int, ends: np.ndarray, usable: np.ndarray, directed: bool) -> None: ...
    def distances(self, source: SupportsIndex, lengths: np.ndarray) -> np.ndarray: ...
    def route_lengths(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        paired: np.ndarray,
        lengths: np.ndarray,
        effort: EffortLike | None,
    ) -> np.ndarray: ...
    def shortest_routes(
        self, sources: np.ndarray, targets: np.ndarray, lengths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]: ...
    def fewest_segments(
        self, source: SupportsIndex, lengths: np.ndarray, reach: float, able: np.ndarray
    ) -> np.ndarray: ...
    def components(self, roots: list[int]) -> list[list[int]]: ...
