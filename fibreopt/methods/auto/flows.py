"""The stage of `auto` that moves whole flows, to fill cables and to keep within full ducts."""

import logging
from functools import partial

from fibreopt.core.moves.flows.flows import Flows
from fibreopt.core.moves.flows.shift import ShiftFlows
from fibreopt.methods.auto.context import Context
from fibreopt.methods.auto.parameters import FlowParameters
from fibreopt.methods.auto.pooled import PooledPlan
from fibreopt.methods.plans import pool
from fibreopt.search.annealing import anneal
from fibreopt.search.budget import Progress
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

CHAIN_LENGTH = 100
LATE = 8  # this power of the share spent stays near 0 until the last quarter


class FlowStage:
    """One annealing for each worker and turn, from the best plan so far."""

    name = "flows"
    moves_per_effort = 1.0

    def __init__(self, context: Context) -> None:
        self._context, self._tuning = context, context.parameters.flows
        self._is_misled = False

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
            context.team.perform(tasks, turn)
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

    def _anneal(self, flows: Flows, run: Run, seed: int) -> None:
        tuning, unit = self._tuning, flows.typical_change()
        flows.reweigh(1, 1, 1, tuning.start_linear_share)
        stage = run.stage(run.part(1).budget, reports_costs=False)
        stage.callback = Reweighing(flows, tuning)
        anneal(
            flows,
            [ShiftFlows(tuning.shift)],
            stage,
            seed=seed,
            markov_length=CHAIN_LENGTH,
            start_temperature=unit * tuning.start_temperature,
            end_temperature=unit * tuning.end_temperature,
        )


class Reweighing:
    """A link that stays overfilled grows dearer, until it is relieved or buys its next step.

    The others grow cheaper to overfill, until some do without their last. That keeps the cables
    changing where a move could hardly do so. It slows to a halt, so that in the end all fits.
    """

    def __init__(self, flows: Flows, tuning: FlowParameters) -> None:
        self._flows, self._tuning = flows, tuning
        self._moves = tuning.moves_per_link * flows.network.link_count
        self._iterations, self._spent = 0, 0.0

    def __call__(self, progress: Progress) -> None:
        tuning, spent = self._tuning, progress.share_spent
        pace = max(
            (progress.iterations - self._iterations) / self._moves,
            (spent - self._spent) * tuning.least_reweighings,
        )
        self._iterations, self._spent = progress.iterations, spent
        start, end = tuning.start_linear_share, tuning.end_linear_share
        self._flows.reweigh(
            tuning.weight_rise**pace,
            tuning.weight_fall ** (pace * (1 - spent)),
            tuning.last_weight ** (spent**LATE),
            start * (end / start) ** spent,
        )
