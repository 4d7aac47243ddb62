"""The stage of `auto` that decides which links to open."""

import logging
from functools import partial

from fibreopt.methods.auto.context import Context
from fibreopt.methods.auto.duct_search import DuctSearch
from fibreopt.methods.auto.fibres import try_out
from fibreopt.methods.auto.pooled import PooledPlan
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

NEARLY_SPENT = 0.9


class DuctStage:
    """A series of annealings on an estimate. The best sets of each are then routed for real."""

    name = "ducts"
    moves_per_effort = 1.0

    def __init__(self, context: Context, search: DuctSearch) -> None:
        self._context, self._search, self._tuning = context, search, context.parameters.ducts
        self._first_plan = context.shortlist.best.plan
        self._first: PooledPlan | None = None  # on the first design's links, tried like the others

    def gain(self) -> float:
        # On a large map a short turn saves next to nothing, however much a long one would.
        plan = self._context.shortlist.best.plan
        prices = plan.network.link_prices()
        ducts = sum(prices[link][0] for link in plan.fibre_counts())
        return self._context.gain_of(self.name, self._tuning.least_saving * ducts)

    def improve(self, turn: Run) -> None:
        context, tuning, longest = self._context, self._tuning, self._tuning.longest_annealing
        most_seconds = max(
            longest * turn.seconds_left(), tuning.designs_per_annealing * context.design_seconds
        )
        most_iterations = max(longest * turn.iterations_left(), tuning.least_moves)
        while turn.share_spent() < NEARLY_SPENT and context.has_time(tuning.designs_to_finish):
            before = turn.iterations
            try:
                self._anneal(turn, most_seconds, most_iterations)
            except KeyboardInterrupt:
                if (plan := self._search.plan_of_unfinished()) is not None:
                    context.offer_coloured(plan)
                raise
            if turn.iterations == before:
                break

    def _anneal(self, turn: Run, most_seconds: float, most_iterations: float) -> None:
        context, share = self._context, self._tuning.trial_share
        run = turn.part(1, most_seconds=most_seconds, most_iterations=most_iterations)
        candidates = self._search.anneal(run.part(1 - share))
        plans = list(candidates.values())
        if self._first is None:
            plans.append(self._first_plan)
        tasks = [partial(try_out, plan, context.parameters.fibres) for plan in plans]
        plans = context.team.perform(tasks, run)
        if self._first is None:
            self._first = PooledPlan(plans.pop())
            context.shortlist.add_untrimmed([self._first])
        are_best = [self._search.learn(*pair) for pair in zip(candidates, plans, strict=True)]
        context.shortlist.add_untrimmed([self._first.changed_by(self.name, plan) for plan in plans])
        if any(are_best):
            log.debug("%.2f s: ducts: %.2f", context.team.run.seconds, min(plans).cost)
            context.offer_coloured(min(plans))
