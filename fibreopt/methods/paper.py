"""The paper's two methods: its moves, over its candidate routes, under each driver."""

from functools import partial

from fibreopt.core.engine.contract import Move
from fibreopt.core.moves.paper import DisconnectLink
from fibreopt.core.routing.candidates import find_candidates
from fibreopt.core.routing.paths import Route
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State, open_state
from fibreopt.methods.incumbent import Incumbent, Search
from fibreopt.methods.moves import copies_for
from fibreopt.methods.settings import Settings
from fibreopt.methods.team import Team
from fibreopt.search.allocation import allocate
from fibreopt.search.annealing import MARKOV_LENGTH, anneal
from fibreopt.search.budget import Budget
from fibreopt.search.run import Run

CANDIDATE_SHARE = 0.5  # of the time limit; after it, the remaining demands get the fewest routes
DISCONNECTED_PER_ALLOCATED = 0.1  # lightpaths, which sets the default q


class PaperSearch:
    """With several workers, each searches on its own, and the best wins."""

    def __init__(
        self, network: Network, settings: Settings, run: Run, incumbent: Incumbent
    ) -> None:
        self.network, self.settings, self.run, self.incumbent = network, settings, run, incumbent
        self.team = Team(run, settings.workers, settings.seed)
        self.candidates = find_candidates(
            network, settings.disjoint_paths, settings.shortest_paths, self._is_hurried
        )
        self.searches: list[tuple[Search, State]] = []

    def begin(self, start: Plan | None) -> None:
        """Make one complete design, whatever the budget."""
        for moves in copies_for(self.settings.workers, self.settings.moves):
            state = open_state(self.network, start, candidates=lambda: self.candidates)
            self.searches.append((partial(self._search, moves), state))
        self.incumbent.improve(self.team, self.searches, self.run.stage(Budget(iterations=0)))

    def improve(self) -> None:
        if not self.run.is_over():
            self.incumbent.improve(self.team, self.searches, self.run)

    def _is_hurried(self) -> bool:
        return self.run.budget.iterations is None and self.run.share_spent() > CANDIDATE_SHARE

    def _search(self, moves: list[Move], state: State, stage: Run, seed: int) -> None:
        settings = self.settings
        if settings.method == "sal":
            q = (
                default_q(self.network, self.candidates, moves)
                if settings.q is None
                else settings.q
            )
            allocate(state, moves, stage, seed=seed, q=q, **settings.parts())
            return
        anneal(
            state,
            moves,
            stage,
            seed=seed,
            markov_length=settings.markov_length or MARKOV_LENGTH,
            start_temperature=settings.start_temperature,
            end_temperature=settings.end_temperature,
            **settings.parts(),
        )


def default_q(network: Network, candidates: list[list[Route]], moves: list[Move]) -> float:
    """Disconnecting a link takes out many lightpaths, so q must be high for designs to complete."""
    others = [move for move in moves if move.role in ("disconnect", "reassign")]
    link_share = sum(isinstance(move, DisconnectLink) for move in others) / max(len(others), 1)
    hops = sum(
        lightpaths * sum(map(len, routes)) / len(routes)
        for lightpaths, routes in zip(network.expected_lightpaths(), candidates, strict=True)
        if routes
    )
    per_link = hops * (1 + network.protected) / max(network.node_count, 1)
    return 1 - DISCONNECTED_PER_ALLOCATED / (1 + link_share * per_link)
