from collections.abc import Mapping, Sequence

from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan

class Seating:
    def __init__(
        self, network: Network, counts: Sequence[Sequence[Mapping[float, int]]]
    ) -> None: ...
    def list_seats(
        self, plan: Plan, years: Sequence[int]
    ) -> list[tuple[int, int, int, float, int]]: ...
