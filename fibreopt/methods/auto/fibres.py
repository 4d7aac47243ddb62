"""The stage of `auto` that finds the fewest fibres, ignoring wavelengths."""

import logging
import math
from functools import partial

from fibreopt.core.moves.fibres.fibre_moves import TrimFibres
from fibreopt.core.moves.fibres.route_moves import Rebuild, Reinsert
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.auto import annealings
from fibreopt.methods.auto.annealings import balance, gains_by_balance, smoothed, trim
from fibreopt.methods.auto.context import Context
from fibreopt.methods.auto.parameters import FibreParameters
from fibreopt.methods.auto.pooled import PooledPlan
from fibreopt.methods.plans import pool
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

BALANCING = "balancing"  # its savings are counted apart from those of trimming
DEMANDS_PER_REINSERTION = 30  # as in Reinsert


class Trimming:
    """The search from one plan. It keeps what its moves have learned from one turn to the next."""

    def __init__(self, plan: Plan, tuning: FibreParameters) -> None:
        self.best, self._tuning = plan, tuning
        self._state: State | None = None
        self._moves = annealings.usual_moves(plan.network, tuning)

    def go_on(self, warmth: float, floor: float, run: Run, seed: int) -> Plan:
        run.aim_at(floor)
        if self.best.network.prices_lightpaths:
            reinserting = run.part(self._tuning.reinsertion_share)
            self._state = pool(_reinsert(self.best, warmth, self._tuning, reinserting, seed))
        elif self._state is None:
            self._state = pool(self.best)
        else:
            self._state._return_to_best()
        trim(self._state, self._moves, warmth, self._tuning, run.part(1), seed)
        if self._state._best < self.best:
            self.best = self._state._best.copy()
        return self.best


class FibreStage:
    """A race: several new plans get a first look, the best few a longer one, and one the rest."""

    name = "fibres"

    def __init__(self, context: Context) -> None:
        self._context, self._tuning = context, context.parameters.fibres
        self.moves_per_effort = annealings.moves_per_effort(context.shortlist.best.plan.network)
        self._under_way: dict[Plan, Trimming] = {}  # by their best plans

    def gain(self) -> float:
        # Balancing is soon done, but trimming goes on for long at the pace at which it starts.
        trimming = self._tuning.trimming_credit * self._context.gain_of(self.name)
        # A short turn may show nothing, however much there is to save on the last fibres.
        plan = self._context.shortlist.best.plan
        prices = plan.network.link_prices()
        last_fibres = sum(prices[link][1] for link in plan.fibre_counts())
        least = self._context.shortlist.share_of_cost(self._tuning.least_gain * last_fibres)
        fibres = sum(prices[link][1] * count for link, count in plan.fibre_counts().items())
        least_saving = self._tuning.least_balance_saving * fibres * gains_by_balance(plan.network)
        return max(self._context.gain_of(BALANCING, least_saving) + trimming, least)

    def improve(self, turn: Run) -> None:
        context, tuning, shortlist = self._context, self._tuning, self._context.shortlist
        if not context.has_time(tuning.designs_to_set_up) or self._is_settled(shortlist.best.plan):
            return
        # Plans that are half trimmed say little about which of them will end the cheapest.
        affordable = turn.seconds_left() / (tuning.designs_per_plan * context.design_seconds)
        count = math.ceil(min(max(affordable, 1) * context.team.workers, tuning.most_plans))
        share = tuning.first_look_share
        if affordable < 1 and gains_by_balance(shortlist.best.plan.network):
            # A few passes of balancing save the most, however long they take.
            share = min(share / max(affordable, share), tuning.most_first_look_share)
        taken, first_look = shortlist.take_untrimmed(count), turn.part(share)
        balancing = first_look.part(_balance_share(shortlist.best.plan, tuning))
        tasks = [partial(_balance, pooled.plan, tuning) for pooled in taken]
        balanced = _credited(BALANCING, taken, context.team.perform(tasks, balancing))
        new = self._trim_each(balanced, tuning.first_look_warmth, first_look)
        plans = sorted([shortlist.trimmed[0], *new])
        shortlist.add_trimmed(new)
        if len(new) > 1:
            plans = self._trim_best(plans, tuning.finalists, turn.part(tuning.final_share))
        shortlist.add_trimmed(self._trim_best(plans, 1, turn) + plans)
        log.debug("%.2f s: fibres: %.2f", context.team.run.seconds, shortlist.best.plan.cost)

    def _trim_best(self, plans: list[PooledPlan], count: int, run: Run) -> list[PooledPlan]:
        if self._is_settled(plans[0].plan):
            return plans
        dearest = plans[0].plan.penalised_cost * (1 + self._tuning.most_saved_by_trimming)
        plans = [pooled for pooled in plans[:count] if pooled.plan.penalised_cost <= dearest]
        plans *= math.ceil(self._context.team.workers / len(plans))
        return self._trim_each(plans, 1, run)

    def _trim_each(self, plans: list[PooledPlan], warmth: float, run: Run) -> list[PooledPlan]:
        if not plans:
            return []
        trimmings = [self._take_trimming(pooled.plan) for pooled in plans]
        tasks = [partial(each.go_on, warmth, self._floor(each.best)) for each in trimmings]
        trimmed = self._context.team.perform(tasks, run)
        ranked = sorted([*self._under_way.values(), *trimmings], key=lambda each: each.best)
        self._under_way = {each.best: each for each in ranked[: self._tuning.finalists]}
        return _credited(self.name, plans, trimmed)

    def _take_trimming(self, plan: Plan) -> Trimming:
        if plan in self._under_way:
            return self._under_way.pop(plan)
        return Trimming(plan, self._tuning)

    def _floor(self, plan: Plan) -> float:
        """A cost that is as good as proven, or that the user is content with."""
        return max(self._context.team.run.target, plan.network.fixed_cost)

    def _is_settled(self, plan: Plan) -> bool:
        return plan.penalised_cost <= self._floor(plan)


def try_out(plan: Plan, tuning: FibreParameters, run: Run, seed: int) -> Plan:
    """A quick look at what the plan's links would really cost."""
    state, network = pool(plan), plan.network
    with smoothed(state, tuning.balance_norm):
        if gains_by_balance(network):
            balance(state, tuning.trial_passes, tuning, run, seed)
        if network.prices_lightpaths:
            one_pass = 1 + network.demand_count / DEMANDS_PER_REINSERTION
            trim(state, [Reinsert()], 0, tuning, run.part(1, most_iterations=one_pass), seed)
    if not gains_by_balance(network) or not state._best.within_limits:
        descent = run.part(1, most_iterations=state.link_count / 2)
        trim(state, [TrimFibres()], 0, tuning, descent, seed)
    return state._best


def _balance_share(plan: Plan, tuning: FibreParameters) -> float:
    if plan.network.prices_lightpaths:
        return tuning.balance_share_beside_reinsertion
    return tuning.balance_share


def _balance(plan: Plan, tuning: FibreParameters, run: Run, seed: int) -> Plan:
    if not gains_by_balance(plan.network):
        return plan
    with smoothed(state := pool(plan), tuning.balance_norm):
        balance(state, tuning.most_passes, tuning, run, seed)
    return state._best


def _credited(stage: str, before: list[PooledPlan], after: list[Plan]) -> list[PooledPlan]:
    return sorted(old.changed_by(stage, new) for old, new in zip(before, after, strict=True))


def _reinsert(plan: Plan, warmth: float, tuning: FibreParameters, run: Run, seed: int) -> Plan:
    """Ducts, routes, fibres and equipment together, where lightpaths have prices of their own."""
    for number, phase in enumerate(tuning.reinsertion_phases):
        state = pool(plan)
        is_tiny = plan.network.link_count <= tuning.few_links
        moves = [
            *[TrimFibres()] * phase.trims,
            *[Rebuild()] * (phase.reinsertions if is_tiny else 1),
            *[Reinsert()] * phase.reinsertions,
        ]
        stage = run.stage(run.part(phase.share).budget, reports_costs=False)
        with smoothed(state, phase.norm):
            trim(state, moves, warmth * phase.warmth, tuning, stage, seed + number)
        plan = state._best
    return plan
