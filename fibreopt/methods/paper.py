"""The paper's two methods: its moves, over its candidate routes, under each driver."""

from functools import partial

from fibreopt.core.engine.contract import Move
from fibreopt.core.moves.paper import DisconnectLink
from fibreopt.core.routing.candidates import find_candidates
from fibreopt.core.routing.given_paths import given_candidates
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
    """With several workers, each searches on its own, and the best wins.

    Attributes
    ----------
    fitted : list of dict
        For each worker, the parameters that were not given, once it has searched.
    notes : list of str
    """

    def __init__(
        self, network: Network, settings: Settings, run: Run, incumbent: Incumbent
    ) -> None:
        self.network, self.settings, self.run, self.incumbent = network, settings, run, incumbent
        self.team = Team(run, settings.workers, settings.seed)
        self.fitted: list[dict[str, float]] = [{} for _ in range(settings.workers)]
        self.notes: list[str] = []
        self.candidates = self._candidates()
        self.searches: list[tuple[Search, State]] = []

    def begin(self, start: Plan | None) -> None:
        """Make one complete design, whatever the budget."""
        copies = copies_for(self.settings.workers, self.settings.moves)
        for moves, fitted in zip(copies, self.fitted, strict=True):
            state = open_state(self.network, candidates=lambda: self.candidates)
            if start is not None:
                state._adopt(start, on_candidates=True)
            search = self._allocate if self.settings.method == "sal" else self._anneal
            self.searches.append((partial(search, moves, fitted), state))
        self.incumbent.improve(self.team, self.searches, self.run.stage(Budget(iterations=0)))

    def improve(self) -> None:
        if not self.run.is_over():
            self.incumbent.improve(self.team, self.searches, self.run)

    def _candidates(self) -> list[list[Route]]:
        network, settings, run = self.network, self.settings, self.run
        if settings.paths is not None:
            return given_candidates(network, settings.paths)
        hurried = 0

        def is_hurried() -> bool:
            nonlocal hurried
            hurried += run.budget.iterations is None and run.share_spent() > CANDIDATE_SHARE
            return hurried > 0

        found = find_candidates(
            network, settings.disjoint_paths, settings.shortest_paths, is_hurried
        )
        if hurried:
            self.notes.append(
                f"finding candidate paths took half of the time limit, so {hurried:,} of the "
                "demands got only one route, and one backup if protected"
            )
        return found

    def _allocate(
        self, moves: list[Move], fitted: dict[str, float], state: State, stage: Run, seed: int
    ) -> None:
        if (q := self.settings.q) is None:
            q = fitted["q"] = default_q(self.network, self.candidates, moves)
        allocate(state, moves, stage, seed=seed, q=q, **self.settings.parts())

    def _anneal(
        self, moves: list[Move], fitted: dict[str, float], state: State, stage: Run, seed: int
    ) -> None:
        settings = self.settings
        outcome = anneal(
            state,
            moves,
            stage,
            seed=seed,
            markov_length=settings.markov_length or MARKOV_LENGTH,
            start_temperature=settings.start_temperature,
            end_temperature=settings.end_temperature,
            **settings.parts(),
        )
        if outcome.iterations and outcome.temperatures:
            used = zip(("start_temperature", "end_temperature"), outcome.temperatures, strict=True)
            fitted |= {name: value for name, value in used if getattr(settings, name) is None}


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
