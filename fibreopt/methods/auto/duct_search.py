"""Annealings of the set of open links, each of which starts from what the earlier ones found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from fibreopt.core.engine.contract import Move
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.ducts.ducts import Ducts
from fibreopt.core.moves.ducts.rewire import Rewire
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods.auto.duct_annealing import cool, cool_roughly, recombine
from fibreopt.methods.auto.parameters import DuctParameters
from fibreopt.methods.auto.subnetworks import Links, Subnetworks
from fibreopt.methods.moves import copies_for
from fibreopt.methods.networks import Networks
from fibreopt.methods.team import Team
from fibreopt.search.run import Run

ELITE_PER_TRIAL = 8


@dataclass(frozen=True)
class Start:
    links: Links | None  # None for a fresh start
    reheats: bool  # far enough to change the shape of the design


class DuctSearch:
    def __init__(
        self,
        networks: Networks,
        network: Network,
        team: Team,
        users_moves: Sequence[Move],
        tuning: DuctParameters,
    ) -> None:
        self.network, self._team, self._tuning = network, team, tuning
        self.subnetworks = Subnetworks(networks, network, tuning)
        self._ducts = [Ducts._on(network, tuning.rewire) for _ in range(team.workers)]
        self._moves = [[Rewire(), *moves] for moves in copies_for(team.workers, users_moves)]
        self.best_links: Links | None = None
        self._best_plan: Plan | None = None
        self._tried: set[Links] = set()
        self._annealings = 0
        self._ends: list[Links] = []  # of each worker's last annealing and crossover
        self.first_links = self._first_links()
        self._trenches = self.count_trenches(self.first_links)
        self._weighs_traffic = self._ducts[0]._weighs_traffic()
        # On a large design the close estimate and the trials are slow.
        is_large = self._trenches > tuning.many_trenches
        self._is_quick = not self._weighs_traffic or (is_large and not network.limits_fibres)

    def count_trenches(self, links: Links) -> int:
        self._ducts[0]._open_only(links)
        return self._ducts[0]._count_trenches()

    def shortest_plan(self, links: Links) -> Plan:
        return self.subnetworks.first_plan(self._ducts[0], links)

    def anneal(self, run: Run) -> dict[Links, Plan]:
        """Anneal once on each worker. Return the most promising new sets, with shortest routes."""
        start = self._next_start()
        tasks = [partial(self._anneal, worker, start) for worker in range(self._team.workers)]
        self._annealings += 1
        met = self._team.perform(tasks, run)
        self._ends = [ducts._open_links() for ducts in self._ducts]
        return {links: plan for found in met for links, plan in found.items()}

    def learn(self, links: Links, plan: Plan) -> bool:
        """Take in what a set really costs. True if it is the best so far."""
        self._tried.add(links)
        if is_best := self._best_plan is None or plan < self._best_plan:
            self.best_links, self._best_plan = links, plan
        return is_best

    def plan_of_unfinished(self) -> Plan | None:
        """The best set that an interrupted annealing had met."""
        links = self._ducts[-1]._best_links()
        return self.subnetworks.first_plan(self._ducts[-1], links) if links else None

    def _next_start(self) -> Start:
        is_fresh = (self._annealings + 1) % self._tuning.fresh_every == 0
        if is_fresh or self.best_links is None or (self._ends and not self._weighs_traffic):
            return Start(None, reheats=True)
        if self._ends and (self._is_quick or self._annealings % self._tuning.reheat_every == 0):
            return Start(self._ends[0], reheats=True)
        return Start(self.best_links, reheats=False)

    def _first_links(self) -> Links:
        """Few links, or all where they are not many and the traffic pays for them."""
        ducts = self._ducts[0]
        ducts.randomise(Random(self._team.seed))
        sparse, sparse_cost = ducts._open_links(), ducts._rough_cost()
        demands = self.network.problem.demands
        sites = len({end for demand in demands for end in (demand.source, demand.target)})
        if self.network.link_count > self._tuning.dense_start_links * sites:
            return sparse
        ducts._open_only(range(self.network.link_count))
        return ducts._open_links() if ducts._rough_cost() < sparse_cost else sparse

    def _natural_moves(self, start: Start) -> float:
        tuning = self._tuning
        if not self._weighs_traffic:
            return tuning.exact_moves_per_link * self.network.link_count
        moves = tuning.reheat_moves if start.reheats else tuning.warm_moves
        return math.sqrt(self._trenches) * (tuning.fresh_moves if start.links is None else moves)

    def _anneal(self, worker: int, start: Start, run: Run, seed: int) -> dict[Links, Plan]:
        ducts, tuning = self._ducts[worker], self._tuning
        ducts._forget_elite()
        ducts._open_only(start.links or (self.first_links if self._annealings == 1 else ()))
        ducts.randomise(Random(seed))
        share = 1 - tuning.crossover_share if self._ends else 1
        annealing = run.part(share, most_iterations=self._natural_moves(start))
        self._cool(ducts, self._moves[worker], start, annealing, seed)
        if start.reheats or self._is_quick:
            recombine(ducts, dict.fromkeys(self._ends), run)
        has_time = run.seconds_left() > 0
        return self._untried(ducts, tuning.trials if has_time and not self._is_quick else 1)

    def _cool(self, ducts: Ducts, moves: list[Move], start: Start, run: Run, seed: int) -> None:
        tuning, temperature = self._tuning, self._tuning.warm_temperature
        # A small design can afford the close estimate throughout.
        is_small = self._trenches <= tuning.many_trenches
        if not self._weighs_traffic:
            temperature = tuning.exact_temperature
        elif start.reheats and is_small and Random(seed).uniform() < tuning.chance_to_skip_rough:
            temperature = tuning.hot_temperature
        elif start.reheats:
            share = tuning.quick_rough_share if self._is_quick else tuning.rough_share
            cool_roughly(ducts, moves, tuning, run.part(share), seed)
        cool(ducts, moves, temperature, tuning, run.part(1), seed + 1)

    def _untried(self, ducts: Ducts, count: int) -> dict[Links, Plan]:
        elite = ducts._elite_sets(1 if count == 1 else ELITE_PER_TRIAL * count)
        untried = [links for _, links in elite if links not in self._tried]
        # The very cheapest differ by a link or two, so look further down the list.
        chosen = untried[:: 1 + len(untried) // (3 * count)][:count]
        return {links: self.subnetworks.first_plan(ducts, links) for links in chosen}
