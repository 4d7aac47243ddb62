"""Annealings of the set of open links, each of which starts from what the earlier ones found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fibreopt.core.engine.contract import Move
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.ducts.ducts import Ducts
from fibreopt.core.moves.ducts.rewire import Rewire
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods.auto.corrections import draw_corrections
from fibreopt.methods.auto.duct_annealing import cool, cool_roughly, recombine
from fibreopt.methods.auto.parameters import DuctParameters, DuctProfile
from fibreopt.methods.auto.subnetworks import Links, Subnetworks
from fibreopt.methods.moves import copies_for
from fibreopt.methods.networks import Networks
from fibreopt.methods.team import Team
from fibreopt.search.run import Run

HEAVY = DuctProfile()
LIGHT = DuctProfile(
    corrects_reheating=False,
    trials=6,
    fresh_every=5,
    reheat_every=2,
    rough_share=0.85,
    hot_close_temperature=0.9,
    chance_among_few_links=0.9,
)
LARGE = replace(LIGHT, trusts_estimate=True, trials=1, reheat_every=1, rough_share=0.97)
ALONE = replace(LARGE, fresh_every=1)


@dataclass(frozen=True)
class Start:
    links: Links | None  # None for a fresh start
    reheats: bool  # far enough to change the shape of the design
    corrects: bool = True


@dataclass(frozen=True)
class Candidate:
    links: Links
    estimate: float  # without any correction
    plan: Plan  # with every demand on its shortest routes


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
        self._errors: dict[Links, float] = {}  # of the estimate, on sets that kept to the limits
        self._annealings, self._exploration = 0, tuning.first_exploration
        self._ends: list[Links] = []  # of each worker's last annealing and crossover
        self.first_links = self._first_links()
        self._trenches = self.count_trenches(self.first_links)
        self._weighs_traffic = self._ducts[0]._weighs_traffic()
        self._profile = self._choose_profile()
        self.longest_annealing = tuning.longest_annealing if self._weighs_traffic else 0.6

    def count_trenches(self, links: Links) -> int:
        self._ducts[0]._open_only(links)
        return self._ducts[0]._count_trenches()

    def shortest_plan(self, links: Links) -> Plan:
        return self.subnetworks.first_plan(self._ducts[0], links)

    def anneal(self, run: Run) -> list[Candidate]:
        """Anneal once on each worker, and return the most promising sets not yet tried."""
        starts = self._starts()
        tasks = [partial(self._anneal, worker, start) for worker, start in enumerate(starts)]
        self._annealings += 1
        met = self._team.perform(tasks, run)
        self._ends = [ducts._open_links() for ducts in self._ducts]
        return list({found.links: found for some in met for found in some}.values())

    def learn(self, candidates: list[Candidate], plans: list[Plan]) -> bool:
        """Take in what the candidates really cost. True if one of them is the best so far."""
        before = self._best_plan
        for candidate, plan in zip(candidates, plans, strict=True):
            self._tried.add(candidate.links)
            if plan.within_limits:
                self._errors[candidate.links] = plan.cost - candidate.estimate
            if self._best_plan is None or plan < self._best_plan:
                self.best_links, self._best_plan = candidate.links, plan
        if before is not None:
            found = min((plan.penalised_cost for plan in plans), default=0)
            strays = found - before.penalised_cost > 0.025 * (before.cost - self.network.fixed_cost)
            self._exploration = min(max(self._exploration * (0.5 if strays else 1.3), 0.1), 4)
        return self._best_plan is not before

    def plan_of_unfinished(self) -> Plan | None:
        """The best set that an interrupted annealing had met."""
        links = self._ducts[-1]._best_links()
        return self.subnetworks.first_plan(self._ducts[-1], links) if links else None

    def _starts(self) -> list[Start]:
        workers, profile = self._team.workers, self._profile
        if self.best_links is None or (self._annealings + 1) % profile.fresh_every == 0:
            return [Start(None, reheats=True)] * workers
        if self._ends and self._annealings % profile.reheat_every == 0:
            return [Start(self._ends[0], reheats=True)] * workers
        starts = [Start(self.best_links, reheats=False)] * workers
        if workers > 1:
            # Exploring often strays from a good set, so one worker stays to improve it.
            starts[-1] = Start(self.best_links, reheats=False, corrects=False)
        return starts

    def _choose_profile(self) -> DuctProfile:
        if not self._weighs_traffic:
            return ALONE
        if self._ducts[0]._traffic_share() >= self._tuning.light_traffic:
            return HEAVY
        if self._trenches > self._tuning.many_trenches and not self.network.limits_fibres:
            return LARGE
        return LIGHT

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

    def _chance_to_skip_rough(self) -> float:
        """A small design can afford the close estimate throughout, all the more among few links."""
        if self._trenches > self._tuning.many_trenches:
            return 0
        if self.network.link_count <= self._tuning.dense_start_links * self._trenches:
            return self._profile.chance_among_few_links
        return self._profile.chance_to_skip_rough

    def _natural_moves(self, start: Start) -> float:
        tuning = self._tuning
        if not self._weighs_traffic:
            return tuning.exact_moves_per_link * self.network.link_count
        moves = tuning.reheat_moves if start.reheats else tuning.warm_moves
        return math.sqrt(self._trenches) * (tuning.fresh_moves if start.links is None else moves)

    def _anneal(self, worker: int, start: Start, run: Run, seed: int) -> list[Candidate]:
        ducts, moves = self._ducts[worker], self._moves[worker]
        profile, tuning = self._profile, self._tuning
        corrections = np.zeros(self.network.link_count)
        may_err = not profile.trusts_estimate and (profile.corrects_reheating or not start.reheats)
        if start.corrects and may_err and tuning.corrections:
            # Heat explores enough by itself.
            exploration = 0 if start.reheats or not tuning.explores else self._exploration
            corrections = draw_corrections(self._errors, len(corrections), exploration, seed)
        ducts._correct(corrections)
        ducts._open_only(start.links or (self.first_links if self._annealings == 1 else ()))
        ducts.randomise(Random(seed))
        share = 1 - tuning.crossover_share if self._ends else 1
        annealing = run.part(share, most_iterations=self._natural_moves(start))
        if not self._weighs_traffic:
            cool(ducts, moves, tuning.exact_temperature, 0.01, tuning, annealing, seed)
        elif start.reheats and Random(seed).uniform() < self._chance_to_skip_rough():
            cool(ducts, moves, profile.hot_close_temperature, 0.05, tuning, annealing, seed)
        else:
            if start.reheats:
                cool_roughly(ducts, moves, tuning, annealing.part(profile.rough_share), seed)
            cool(
                ducts,
                moves,
                tuning.warm_temperature,
                tuning.end_temperature,
                tuning,
                annealing.part(1),
                seed + 2,
            )
        if (start.reheats or profile.trusts_estimate) and tuning.crossover:
            recombine(ducts, dict.fromkeys(self._ends), run)
        return self._candidates(ducts, corrections, profile.trials if run.seconds_left() > 0 else 1)

    def _candidates(self, ducts: Ducts, corrections: np.ndarray, count: int) -> list[Candidate]:
        elite = ducts._elite_sets(1 if count == 1 else 8 * count)
        untried = [(links, cost) for cost, links in elite if links not in self._tried]
        # The very cheapest differ by a link or two, so look further down the list.
        stride = 1 + len(untried) // (3 * count)
        return [
            Candidate(
                links,
                cost - corrections[sorted(links)].sum(),
                self.subnetworks.first_plan(ducts, links),
            )
            for links, cost in untried[::stride][:count]
        ]
