"""The first stage of `auto`: which links to open.

Annealing runs on an estimate. The best sets that it meets are then routed for real, and the
estimate's errors on them teach it a correction for each link before the next annealing.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fibreopt.core.engine.contract import Move
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.ducts.ducts import Ducts
from fibreopt.core.moves.ducts.rewire import Rewire
from fibreopt.core.state.plan import Plan
from fibreopt.methods.allowance import Allowance, part_of
from fibreopt.methods.auto import parameters, stages
from fibreopt.methods.auto.duct_annealing import cool, cool_roughly, recombine
from fibreopt.methods.auto.parameters import DUCTS, DuctProfile
from fibreopt.methods.auto.parts import Links, Parts
from fibreopt.methods.moves import copies_for
from fibreopt.methods.team import Team
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")


@dataclass(frozen=True)
class Start:
    links: Links | None  # None for a fresh start
    reheats: bool  # far enough to change the shape of the design
    corrects: bool = True


@dataclass(frozen=True)
class Candidate:
    links: Links
    estimate: float  # without any correction
    plan: Plan


@dataclass(frozen=True)
class Trial:
    estimate: float
    cost: float


class DuctSearch:
    def __init__(self, parts: Parts, team: Team, users_moves: Sequence[Move]) -> None:
        self.parts, self.network, self.team = parts, parts.network, team
        self.ducts = [Ducts._on(self.network) for _ in range(team.workers)]
        self.moves = [[Rewire(), *moves] for moves in copies_for(team.workers, users_moves)]
        self.best_links: Links | None = None
        self.trials: dict[Links, Trial] = {}
        self.plans: list[Plan] = []  # of the cheapest trials, cheapest first
        self.annealings, self.exploration = 0, DUCTS.first_exploration
        self.blends: list[Links] = []  # where each worker's last annealing and crossover ended
        self.first_links = self._first_links()
        self.trenches = self.count_trenches(self.first_links)
        self.profile = self._profile()

    def count_trenches(self, links: Links) -> int:
        self.ducts[0]._open_only(links)
        return self.ducts[0]._count_trenches()

    def anneal_once(
        self, allowance: Allowance, effort: float, new_hint: Callable[[], Links | None]
    ) -> bool:
        """Anneal on each worker, and try the most promising sets. True if one was the best yet.

        `new_hint` may give a set to start from, which need not serve every demand.
        """
        workers, profile = self.team.workers, self.profile
        is_fresh = self.best_links is None or (self.annealings + 1) % profile.fresh_every == 0
        starts = [Start(None if is_fresh else self.best_links, reheats=is_fresh)] * workers
        if not is_fresh and self.blends and self.annealings % profile.reheat_every == 0:
            starts = [Start(self.blends[0], reheats=True)] * workers
        if workers > 1 and not starts[0].reheats:
            # Exploring often strays from a good set, so one worker stays to improve it.
            starts[-1] = Start(self.best_links, reheats=False, corrects=False)
        # Hints can come without end, so they must not take the turns that change a design's shape.
        may_follow_hint = workers > 1 and (profile.trusts_estimate or not starts[0].reheats)
        if may_follow_hint and (hint := new_hint()) is not None:
            starts[-1] = Start(hint, reheats=False)
        moves = self._natural_moves(starts[0]) * min(effort / 4, 1)
        tasks = [partial(self._anneal, worker, start, moves) for worker, start in enumerate(starts)]
        self.annealings += 1
        met = self.team.perform(tasks, allowance.at_most(2 * moves * workers), real_costs=False)
        self.blends = [ducts._open_links() for ducts in self.ducts]
        candidates = list({found.links: found for some in met for found in some}.values())
        return self._try(candidates, allowance * DUCTS.trial_share)

    def plan_of_unfinished(self) -> Plan | None:
        """The best set that an interrupted annealing had met."""
        links = self.ducts[-1]._best_links()
        return self.parts.first_plan(self.ducts[-1], links) if links else None

    def plan_on(self, links: Links) -> Plan:
        """Shortest routes over the links, and over more where those do not serve every demand."""
        ducts = self.ducts[0]
        ducts._open_only(links)
        ducts.randomise(Random(self.team.seed))
        return self.parts.first_plan(ducts, ducts._open_links())

    def _profile(self) -> DuctProfile:
        if not self.ducts[0]._weighs_traffic():
            return parameters.DUCTS_ALONE
        if self.ducts[0]._traffic_share() >= DUCTS.light_traffic:
            return parameters.HEAVY_TRAFFIC
        if self.trenches > DUCTS.many_trenches and not self.network.limits_fibres:
            return parameters.LARGE_AND_LIGHT
        return parameters.LIGHT_TRAFFIC

    def _first_links(self) -> Links:
        """Few links, or all where they are not many and the traffic pays for them."""
        ducts = self.ducts[0]
        ducts.randomise(Random(self.team.seed))
        sparse, sparse_cost = ducts._open_links(), ducts._rough_cost()
        demands = self.network.problem.demands
        sites = len({end for demand in demands for end in (demand.source, demand.target)})
        if self.network.link_count > DUCTS.dense_start_links * sites:
            return sparse
        ducts._open_only(range(self.network.link_count))
        return ducts._open_links() if ducts._rough_cost() < sparse_cost else sparse

    def _chance_to_skip_rough(self) -> float:
        """A small design can afford the close estimate throughout, all the more among few links."""
        if self.trenches > DUCTS.many_trenches:
            return 0
        if self.network.link_count <= DUCTS.dense_start_links * self.trenches:
            return self.profile.chance_among_few_links
        return self.profile.chance_to_skip_rough

    def _natural_moves(self, start: Start) -> float:
        if not self.profile.weighs_traffic:
            return DUCTS.exact_moves_per_link * self.network.link_count
        moves = DUCTS.reheat_moves if start.reheats else DUCTS.warm_moves
        return math.sqrt(self.trenches) * (DUCTS.fresh_moves if start.links is None else moves)

    def _anneal(
        self, worker: int, start: Start, most_moves: float, run: Run, seed: int
    ) -> list[Candidate]:
        ducts, moves, profile = self.ducts[worker], self.moves[worker], self.profile
        corrections = np.zeros(self.network.link_count)
        may_err = not profile.trusts_estimate and (profile.corrects_reheating or not start.reheats)
        if start.corrects and may_err:
            # Heat explores enough by itself.
            exploration = 0 if start.reheats else self.exploration
            corrections = self._draw_corrections(exploration, np.random.default_rng(seed))
        ducts._correct(corrections)
        ducts._open_only(start.links or (self.first_links if self.annealings == 1 else ()))
        ducts.randomise(Random(seed))
        annealing = part_of(run, 1 - DUCTS.crossover_share * bool(self.blends), most_moves)
        if not profile.weighs_traffic:
            cool(ducts, moves, DUCTS.exact_temperatures, annealing, seed)
        elif start.reheats and Random(seed).uniform() < self._chance_to_skip_rough():
            cool(ducts, moves, profile.hot_close_temperatures, annealing, seed)
        else:
            if start.reheats:
                cool_roughly(ducts, moves, part_of(annealing, profile.rough_share), seed)
            cool(ducts, moves, DUCTS.close_temperatures, part_of(annealing, 1), seed + 2)
        if start.reheats or profile.trusts_estimate:
            recombine(ducts, dict.fromkeys(self.blends), run)
        log.debug("annealing of %d moves, %.2f s: %.2f", run.iterations, run.seconds, ducts.cost())
        count = profile.trials if run.seconds_left() > 0 else 1
        elite = ducts._elite_sets(1 if count == 1 else 8 * count)
        untried = [(links, cost) for cost, links in elite if links not in self.trials]
        # The very cheapest differ by a link or two, so look further down the list.
        stride = 1 + len(untried) // (3 * profile.trials)
        return [
            Candidate(
                links, cost - corrections[sorted(links)].sum(), self.parts.first_plan(ducts, links)
            )
            for links, cost in untried[::stride][:count]
        ]

    def _try(self, candidates: list[Candidate], allowance: Allowance) -> bool:
        tasks = [partial(_try_out, candidate.plan) for candidate in candidates]
        plans = self.team.perform(tasks, allowance, real_costs=False)
        best_before = self.plans[:1]
        if best_before:
            self._steer_exploration(min((plan.cost for plan in plans), default=0), best_before[0])
        for candidate, plan in zip(candidates, plans, strict=True):
            self.trials[candidate.links] = Trial(candidate.estimate, plan.cost)
        self.plans = sorted(self.plans + plans, key=lambda plan: plan.cost)[: DUCTS.plans_kept]
        self.best_links = min(
            self.trials, key=lambda links: self.trials[links].cost, default=self.best_links
        )
        return self.plans[:1] != best_before

    def _steer_exploration(self, found: float, best: Plan) -> None:
        """Explore more widely while annealings end near the best set, and less when they stray."""
        least, most = DUCTS.explorations
        strays = found - best.cost > DUCTS.straying * (best.cost - self.network.fixed_cost)
        self.exploration = min(max(self.exploration * DUCTS.exploration_steps[strays], least), most)

    def _draw_corrections(self, exploration: float, draws: np.random.Generator) -> np.ndarray:
        """Ridge regression of the estimate's errors on the open links, about a random prior.

        The prior's noise survives only on links that the trials say little about, which steers
        the annealing towards them.
        """
        usable = [item for item in self.trials.items() if item[1].cost < self.network.penalty]
        samples = usable[-DUCTS.samples_fitted :]
        if len(samples) < 3:
            return np.zeros(self.network.link_count)
        is_open = np.zeros((len(samples), self.network.link_count))
        for row, (links, _) in zip(is_open, samples, strict=True):
            row[sorted(links)] = 1
        is_open -= is_open.mean(axis=0)
        errors = np.array([trial.cost - trial.estimate for _, trial in samples])
        errors -= errors.mean()
        spread = exploration * np.sqrt((errors**2).sum() / (is_open**2).sum())
        prior = draws.normal(0, spread, self.network.link_count)
        kernel = is_open @ is_open.T + DUCTS.ridge * np.eye(len(samples))
        corrections = prior + is_open.T @ np.linalg.solve(kernel, errors - is_open @ prior)
        digits, exponents = np.frexp(corrections)
        return np.ldexp(digits.round(6), exponents)  # BLAS may vary the last digits


def _try_out(plan: Plan, run: Run, seed: int) -> Plan:
    state = stages.pool(plan)
    stages.try_out(state, run, seed)
    return state._best
