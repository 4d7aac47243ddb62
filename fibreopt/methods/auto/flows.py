"""The stage of `auto` that moves whole flows, to fill cables and to keep within full ducts."""

import logging
import math
from functools import partial

from fibreopt.core.moves.flows.flows import Flows
from fibreopt.core.moves.flows.shift import ShiftFlows
from fibreopt.methods.auto.context import Context
from fibreopt.methods.auto.parameters import FlowParameters
from fibreopt.methods.auto.pooled import PooledPlan
from fibreopt.methods.plans import pool
from fibreopt.search.annealing import anneal
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

CHAIN_LENGTH = 200
# The price of passing a limit rises while the flows pass one, and falls while they do not.
EXCESS_PRICE_RISE, EXCESS_PRICE_FALL = 1.5, 1.2
LEAST_EXCESS_PRICE = 0.3


class FlowStage:
    """One annealing for each worker and turn, from the best plan so far."""

    name = "flows"
    moves_per_effort = 1.0

    def __init__(self, context: Context) -> None:
        self._context, self._tuning = context, context.parameters.flows
        self._excess_price, self._is_misled = self._tuning.first_excess_price, False

    def gain(self) -> float:
        # It has the first turn, and so makes savings that the ducts would have made as well.
        shortlist = self._context.shortlist
        lead = shortlist.share_of_cost(shortlist.lead_of(self.name))
        return min(self._context.gain_of(self.name), lead * self._tuning.lead_credit)

    def improve(self, turn: Run) -> None:
        context, start = self._context, self._context.shortlist.best
        if self._is_misled or not context.has_time(self._tuning.designs_to_finish):
            return
        searches = [Flows(start.plan) for _ in range(context.team.workers)]
        error = pool(searches[0].best_plan())._best.cost - searches[0].exact_cost
        try:
            tasks = [partial(self._anneal, flows) for flows in searches]
            self._excess_price = min(context.team.perform(tasks, turn))
        finally:  # Ctrl-C must not lose a long annealing
            self._hand_on(min(searches, key=lambda flows: flows.best_rank), start, error)

    def _hand_on(self, flows: Flows, start: PooledPlan, error_at_start: float) -> None:
        context, plan = self._context, pool(flows.best_plan())._best
        log.debug("%.2f s: flows: %.2f", context.team.run.seconds, plan.cost)
        _, cost = flows.best_rank
        if abs(plan.cost - cost - error_at_start) > self._tuning.most_error * plan.cost:
            # What the flows do not see, such as the sharing of backups, matters here.
            log.debug("the flows misjudge the cost, and leave their time to the other stages")
            self._is_misled = True
        elif plan < start.plan:
            context.shortlist.add_untrimmed([start.changed_by(self.name, plan)])
            context.offer_coloured(plan)

    def _anneal(self, flows: Flows, run: Run, seed: int) -> float:
        """The prices harden as the temperature falls. It returns the last price of an excess."""
        tuning, move = self._tuning, ShiftFlows(self._tuning.shift)
        unit, excess_price = flows.typical_step(), self._excess_price
        for phase in range(tuning.phases):
            if run.is_over():
                break
            progress = phase / (tuning.phases - 1)
            _soften(flows, progress, excess_price, tuning)
            temperature = unit * _between(
                tuning.start_temperature, tuning.end_temperature, progress
            )
            anneal(
                flows,
                [move],
                run.stage(run.part(1 / (tuning.phases - phase)).budget, reports_costs=False),
                seed=seed + phase,
                markov_length=CHAIN_LENGTH,
                start_temperature=temperature,
                end_temperature=temperature,
            )
            if flows.excess:
                excess_price *= EXCESS_PRICE_RISE
            else:
                excess_price = max(excess_price / EXCESS_PRICE_FALL, LEAST_EXCESS_PRICE)
        return min(excess_price, tuning.most_excess_price)


def _soften(flows: Flows, progress: float, excess_price: float, tuning: FlowParameters) -> None:
    if progress == 1:
        flows.soften(math.inf, 0, excess_price)
        return
    overfill_price = _between(tuning.start_overfill_price, tuning.end_overfill_price, progress)
    linear_share = _between(tuning.start_linear_share, tuning.end_linear_share, progress)
    flows.soften(overfill_price, linear_share, excess_price)


def _between(start: float, end: float, progress: float) -> float:
    return start * (end / start) ** progress
