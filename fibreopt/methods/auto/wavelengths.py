"""The stage of `auto` that finds wavelengths that fit the fibres, or as few more as can be."""

import logging
from functools import partial

from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.auto import annealings
from fibreopt.methods.auto.context import Context
from fibreopt.methods.plans import state_of
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")


class WavelengthStage:
    """Fits the best plan without wavelengths, and then anneals the complete design a little."""

    def __init__(self, context: Context) -> None:
        self._context, self._tuning = context, context.parameters.wavelengths
        self.moves_per_effort = annealings.moves_per_effort(context.shortlist.best.plan.network)
        self._conceded = self._conceded_greedily = 0.0

    def gain(self) -> float:
        """What wavelengths last added to the best plan, or may add to a tighter one."""
        added = max(self._conceded, self._tuning.fit_credit * self._conceded_greedily)
        return self._context.shortlist.share_of_cost(added)

    def improve(self, turn: Run) -> None:
        context, cheapest = self._context, self._context.shortlist.best.plan
        polishing = turn.part(self._tuning.polish_share).budget
        plans, fitting = self._plans_to_fit(), turn.part(1 - self._tuning.polish_share)
        for plan in plans:
            if plan < context.incumbent.plan and self._has_time():
                self._fit(plan, fitting.part(1 if plan is plans[-1] else self._tuning.rival_share))
        best = context.incumbent.plan
        self._conceded = best.penalised_cost - best.state_cost - cheapest.penalised_cost
        log.debug("%.2f s: wavelengths: %.2f", context.team.run.seconds, best.cost)
        # What is left after that is better spent on a new round. On a flexible grid, the pooled
        # plan leaves room for gaps, and so may have a fibre too many.
        if self._conceded > 0 or cheapest.network.is_flexible:
            self.polish(turn.stage(polishing))

    def polish(self, run: Run) -> None:
        """Anneal the best design, wavelengths and all."""
        team, incumbent = self._context.team, self._context.incumbent
        if self._has_time():
            searches = [(self._polish, state_of(incumbent.plan)) for _ in range(team.workers)]
            incumbent.improve(team, searches, run)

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

    def _fit(self, plan: Plan, run: Run) -> None:
        team, fit = self._context.team, partial(self._fit_state, plan.fibre_counts())
        searches = [(fit, coloured_state(plan)) for _ in range(team.workers)]
        self._conceded_greedily = searches[0][1]._best.penalised_cost - plan.penalised_cost
        self._context.incumbent.improve(team, searches, run)

    def _fit_state(self, fibres: dict[int, int], state: State, run: Run, seed: int) -> None:
        annealings.fit(state, fibres, self._tuning, run, seed)

    def _polish(self, state: State, run: Run, seed: int) -> None:
        tuning = self._context.parameters.fibres
        moves = annealings.usual_moves(state._network, tuning)
        annealings.trim(state, moves, self._tuning.polish_warmth, tuning, run, seed)

    def _has_time(self) -> bool:
        return self._context.has_time(self._tuning.designs_to_set_up * self._context.team.workers)


def _fibres_by_id(plan: Plan) -> frozenset[tuple[str, int]]:
    links = plan.network.problem.links
    return frozenset((links[link].id, count) for link, count in plan.fibre_counts().items())
