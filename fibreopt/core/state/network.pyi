from collections.abc import Iterable, Sequence
from typing import Final, final

from fibreopt.core.state.custom import Cost, Rule
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.problem import Problem

@final
class Network:
    problem: Final[Problem]
    cost: Final[Cost | None]
    rule: Final[Rule | None]
    positions: Final[tuple[int, ...]]
    known_lightpaths: Sequence[Lightpath]
    node_count: Final[int]
    link_count: Final[int]
    demand_count: Final[int]
    lightpath_count: Final[int]
    wavelengths: Final[int]
    slots: Final[int]
    is_flexible: Final[bool]
    mode_count: Final[int]
    existing_count: Final[int]
    most_hops: Final[int]
    failure_count: Final[int]
    directed: Final[bool]
    protected: Final[bool]
    shared: Final[bool]
    releases_stubs: Final[bool]
    restricts_routes: Final[bool]
    stub_release: Final[bool]
    limits_km: Final[bool]
    limits_weight: Final[bool]
    asks_rule: Final[bool]
    has_lengths: Final[bool]
    prices_hops: Final[bool]
    prices_state: Final[bool]
    prices_lightpaths: Final[bool]
    has_risk_groups: Final[bool]
    prices_nodes: Final[bool]
    has_installed_fibres: Final[bool]
    has_cables: Final[bool]
    limits_fibres: Final[bool]
    fixed_cost: Final[float]
    typical_link_cost: Final[float]
    typical_fibre_cost: Final[float]
    typical_hop_cost: Final[float]
    penalty: Final[float]
    def __init__(
        self,
        problem: Problem,
        cost: Cost | None = None,
        rule: Rule | None = None,
        positions: Iterable[int] | None = None,
    ) -> None: ...
    def share_penalty(self, other: Network) -> None: ...
    def link_prices(self) -> list[tuple[float, float, float]]: ...
    def first_fibre_prices(self) -> list[float]: ...
    def traffic(self) -> list[float]: ...
    def carries(self, demand: int, modes: Sequence[int]) -> bool: ...
    def pack_clients(self, demand: int, modes: Sequence[int]) -> list[list[int]]: ...
    def most_lightpaths(self) -> list[int]: ...
    def expected_lightpaths(self) -> list[int]: ...
