"""Improving all the years of a plan together, by annealing on a timeline."""

import contextlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.years.provisioning import Provisioner
from fibreopt.core.state.plan import Plan
from fibreopt.methods.team import Team
from fibreopt.methods.years.designs import plan_of
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.tasks import PlanParameters, Tasks
from fibreopt.methods.years.timetables import Timelines, Timetable, network_for
from fibreopt.model.errors import NoDesignError, VerificationError
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.search.run import Run

Offer = Callable[[float, Callable[[], YearlyPlan]], object]  # a cost, and the way to its plan


class PlanSearch:
    """It starts from some plans, and offers each cheaper one that keeps within all limits."""

    def __init__(
        self,
        horizon: Horizon,
        prices: PresentPrices,
        starts: Sequence[YearlyPlan],
        team: Team,
        offer: Offer,
        parameters: PlanParameters | None = None,
    ) -> None:
        self._horizon, self._prices, self._starts = horizon, prices, starts
        self._team, self._run, self._offer_plan = team, team.run, offer
        self._parameters = parameters = parameters or PlanParameters()
        self._network = network_for(horizon, starts)
        self._timelines = Timelines(horizon, prices, self._network)
        self._tasks = Tasks(self._timelines, parameters, team.run.target)
        self._best: Timetable | None = None
        self._least_cost = min(start.present_cost for start in starts)

    def improve(self) -> None:
        if not self._network.lightpath_count:
            return
        rivals = list(filter(None, map(self._rephased, self._starts)))
        if not rivals:
            return
        self._offer(min(rivals, key=_cost))
        try:
            for share in self._parameters.first_round_share, 1:
                if not self._run.is_over():
                    rivals = [self._round(rivals, self._run.part(share))]
        finally:
            self._collect()

    def _rephased(self, start: YearlyPlan) -> Timetable | None:
        timeline = self._timelines.rephased(start)
        if not Provisioner(timeline).complete(Random(self._team.seed)):
            return None
        timeline.keep_best()
        return Timetable(*timeline.best())

    def _round(self, starts: Sequence[Timetable], stage: Run) -> Timetable:
        """Search without wavelengths, which is quick, then give them, and search on with them.

        Returns the best without wavelengths, for the next round to start from.
        """
        parameters, slots, found = self._parameters, self._tasks.pooled_slots, []
        if self._network.slots == 1:
            return self._polish(min(starts, key=_cost), stage, parameters.pooled_temperatures)
        pooling = stage.part(parameters.pooled_share)
        for done, start in enumerate(starts):
            start = start._replace(spectrum=self._timelines.spectrum_for(start, slots))
            task = partial(self._tasks.anneal, start, slots, parameters.pooled_temperatures)
            found.append(self._best_of(task, pooling.part(1 / (len(starts) - done))))
        pooled, best = min(found, key=_cost), self._best
        assert best is not None
        if not self._run.is_over() and (self._network.is_flexible or pooled.plan < best.plan):
            task = partial(self._tasks.colour, pooled)
            best = self._best_of(task, stage.part(parameters.colouring_share))
        self._polish(best, stage, parameters.final_temperatures)
        return pooled

    def _polish(self, start: Timetable, stage: Run, temperatures: tuple[float, float]) -> Timetable:
        """Anneal in slices, after each of which the best can be saved."""
        seconds = stage.seconds_left()
        slices = 1 if seconds == math.inf else seconds / self._parameters.longest_unsaved_seconds
        steps = np.geomspace(*temperatures, max(math.ceil(min(slices, 1000)), 1) + 1).tolist()
        for done, ends in enumerate(pairwise(steps)):
            if not self._run.is_over():
                task = partial(self._tasks.anneal, start, 0, ends)
                start = self._best_of(task, stage.part(1 / (len(steps) - 1 - done)))
        return start

    def _best_of(self, task: Callable[[Run, int], Timetable], stage: Run) -> Timetable:
        found = self._team.perform([task] * self._team.workers, stage)
        self._collect()
        return min(found, key=_cost)

    def _collect(self) -> None:
        if (found := self._tasks.collect()) is not None:
            self._offer(found)

    def _offer(self, timetable: Timetable) -> None:
        is_best = self._best is None or timetable.plan < self._best.plan
        if is_best:
            self._best = timetable
        if not timetable.plan.within_limits:
            return
        if is_best and not self._network.is_flexible:
            self._offer_plan(timetable.plan.cost, partial(self._plan_at_its_cost, timetable))
        elif self._network.is_flexible and timetable.plan.cost < self._least_cost:
            # Only numbering the fibres tells the exact cost, and whether it is within the limits.
            with contextlib.suppress(NoDesignError):
                plan = self._plan_of(timetable)
                self._least_cost = min(self._least_cost, plan.present_cost)
                self._offer_plan(plan.present_cost, lambda: plan)

    def _plan_of(self, timetable: Timetable) -> YearlyPlan:
        return plan_of(self._horizon, self._prices, self._timelines.in_service(timetable))

    def _plan_at_its_cost(self, timetable: Timetable) -> YearlyPlan:
        plan, cost = self._plan_of(timetable), timetable.plan.cost
        if not math.isclose(plan.present_cost, cost, rel_tol=1e-9, abs_tol=1e-9):
            raise VerificationError(
                f"the search priced its plan at {cost}, but it costs {plan.present_cost}"
            )
        return plan


def _cost(timetable: Timetable) -> Plan:
    """Plans compare by their excess over the limits, and then by their cost."""
    return timetable.plan
