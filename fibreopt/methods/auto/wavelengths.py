"""The stage of `auto` that finds wavelengths that fit the fibres, or as few more as can be."""

import logging
import math
from functools import partial

from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.auto import annealings
from fibreopt.methods.auto.context import Context
from fibreopt.methods.plans import pool, state_of
from fibreopt.methods.years.one_year import fit_around_existing, suits_a_timeline
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

Fibres = frozenset[tuple[str, int]]


class WavelengthStage:
    """Fits the best plan without wavelengths, and then anneals the complete design a little."""

    def __init__(self, context: Context) -> None:
        self._context, self._tuning = context, context.parameters.wavelengths
        self.moves_per_effort = annealings.moves_per_effort(context.shortlist.best.plan.network)
        self._conceded = self._conceded_greedily = self._saved_on_equipment = 0.0
        self._filled: dict[Fibres, Plan] = {}  # plans that have spent their spare room

    def gain(self) -> float:
        """What wavelengths last added to the best plan, or may add to a tighter one."""
        added = max(self._conceded, self._tuning.fit_credit * self._conceded_greedily)
        return self._context.shortlist.share_of_cost(added + self._saved_on_equipment)

    def improve(self, turn: Run) -> None:
        context, cheapest = self._context, self._context.shortlist.best.plan
        polishing = turn.part(self._tuning.polish_share).budget
        plans = self._plans_to_fit()
        if cheapest.network.mode_count and self._has_time():
            filled = self._fill(turn.part(self._tuning.spare_share))
            if filled < cheapest:
                self._saved_on_equipment = cheapest.penalised_cost - filled.penalised_cost
                plans, cheapest = [filled], filled
        fitting = turn.part(1 - self._tuning.polish_share)
        for plan in plans:
            if plan < context.incumbent.plan and self._has_time():
                self._fit(plan, fitting.part(1 if plan is plans[-1] else self._tuning.rival_share))
        best = context.incumbent.plan
        self._conceded = best.penalised_cost - best.state_cost - cheapest.penalised_cost
        log.debug("%.2f s: wavelengths: %.2f", context.team.run.seconds, best.cost)
        # What is left after that is better spent on a new round. On a flexible grid, the pooled
        # plan leaves room for gaps, and so may have a fibre too many.
        if not turn.is_over() and (self._conceded > 0 or cheapest.network.is_flexible):
            self.polish(turn.stage(polishing))

    def polish(self, run: Run) -> None:
        """Anneal the best design, wavelengths and all."""
        team, incumbent = self._context.team, self._context.incumbent
        if self._has_time():
            searches = [(self._polish, state_of(incumbent.plan)) for _ in range(team.workers)]
            incumbent.improve(team, searches, run)

    def _fill(self, run: Run) -> Plan:
        """The cheapest of the best few plans, once their spare room is spent on equipment.

        It is not handed back to the stage on fibres, which could take none from links so full.
        """
        team, starts = self._context.team, dict[Fibres, Plan]()
        for pooled in sorted([self._context.shortlist.best, *self._context.shortlist.trimmed]):
            fibres = _fibres_by_id(pooled.plan)
            if len(starts) < self._tuning.spare_plans:
                starts.setdefault(fibres, self._filled.get(fibres, pooled.plan))
        tasks = [partial(self._fill_plan, plan) for plan in starts.values()]
        self._filled = dict(zip(starts, team.perform(tasks, run), strict=True))
        best = min(self._filled.values())
        log.debug("%.2f s: spare room: %.2f", team.run.seconds, best.cost)
        return best

    def _fill_plan(self, plan: Plan, run: Run, seed: int) -> Plan:
        annealings.use_spare_room(state := pool(plan), self._tuning, run, seed)
        return state._best

    def _plans_to_fit(self) -> list[Plan]:
        """The very tightest fibres often just fail to fit, where slightly dearer ones succeed."""
        shortlist = self._context.shortlist
        cheapest = shortlist.best.plan
        near_miss = self._tuning.near_miss * cheapest.network.typical_fibre_cost
        plans = {_fibres_by_id(cheapest): cheapest}
        for pooled in shortlist.trimmed[: self._tuning.most_rivals]:
            if (
                max(self._conceded, pooled.plan.penalised_cost - cheapest.penalised_cost)
                < near_miss
            ):
                plans.setdefault(_fibres_by_id(pooled.plan), pooled.plan)
        return list(plans.values())

    def _offer(self, plan: Plan) -> None:
        self._context.incumbent.offer(state_of(plan)._best)

    def _fit(self, plan: Plan, run: Run) -> None:
        if suits_a_timeline(plan.network):
            fit_around_existing(plan, self._context.team, run, self._offer)
        team, fit = self._context.team, partial(self._fit_state, plan)
        searches = [(fit, self._context.coloured(plan)) for _ in range(team.workers)]
        self._conceded_greedily = searches[0][1]._best.penalised_cost - plan.penalised_cost
        self._context.incumbent.improve(team, searches, run)

    def _fit_state(self, plan: Plan, state: State, run: Run, seed: int) -> None:
        goal = plan.penalised_cost if plan.network.mode_count else math.inf
        annealings.fit(state, plan.fibre_counts(), self._tuning, run, seed, goal)

    def _polish(self, state: State, run: Run, seed: int) -> None:
        tuning = self._context.parameters.fibres
        moves = annealings.usual_moves(state._network, tuning)
        annealings.trim(state, moves, self._tuning.polish_warmth, tuning, run, seed)

    def _has_time(self) -> bool:
        return self._context.has_time(self._tuning.designs_to_set_up * self._context.team.workers)


def _fibres_by_id(plan: Plan) -> Fibres:
    links = plan.network.problem.links
    return frozenset((links[link].id, count) for link, count in plan.fibre_counts().items())
