"""Improving all the years of a plan together, by annealing on a timeline."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from fibreopt.core.engine.contract import Move
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.years.provisioning import Provisioner
from fibreopt.core.moves.years.timeline import Timeline
from fibreopt.core.moves.years.year_moves import Advance, Displace, Postpone, Replan
from fibreopt.core.state.plan import Plan
from fibreopt.methods.team import Team
from fibreopt.methods.years.designs import plan_of
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.spectrum import Spectrum
from fibreopt.methods.years.timetables import Timelines, Timetable
from fibreopt.model.errors import NoDesignError, VerificationError
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.search.annealing import anneal
from fibreopt.search.run import Run

Offer = Callable[[float, Callable[[], YearlyPlan]], object]  # a cost, and the way to its plan


@dataclass(frozen=True, kw_only=True)
class PlanParameters:
    first_round_share: float = 0.2  # it chooses among the starts, and gives a plan to save early
    # Shares of what is left of a round.
    pooled_share: float = 0.55
    colouring_share: float = 0.5
    # The first and last temperatures, in typical fibres.
    pooled_temperatures: tuple[float, float] = (0.1, 0.004)
    final_temperatures: tuple[float, float] = (0.004, 0.0004)
    markov_length: int = 10
    # How often each move is tried, for each time that `Advance` is.
    postponings: int = 6
    replannings: int = 2
    displacements: int = 3
    # The share of a pooled fibre that stays free, or its lightpaths could not be given wavelengths.
    margin: float = 0.01
    flexible_margin: float = 0.04
    # By what share the price of a link's clashes grows each time that they persist: first and last.
    colouring_growth: tuple[float, float] = (5e-5, 0.02)
    colouring_steps: int = 200  # which count as one iteration
    longest_unsaved_seconds: float = 10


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
        self._timelines = Timelines(horizon, prices, starts)
        self._network = network = self._timelines.network
        margin = parameters.flexible_margin if network.is_flexible else parameters.margin
        self._pooled_slots = network.slots - round(margin * network.slots)
        self._searched: list[tuple[Timeline, Spectrum]] = []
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
        parameters, found = self._parameters, []
        if self._network.slots == 1:
            return self._polish(min(starts, key=_cost), stage, parameters.pooled_temperatures)
        pooling = stage.part(parameters.pooled_share)
        for done, start in enumerate(starts):
            start = start._replace(spectrum=self._timelines.spectrum_for(start, self._pooled_slots))
            task = partial(self._anneal, start, self._pooled_slots, parameters.pooled_temperatures)
            found.append(self._best_of(task, pooling.part(1 / (len(starts) - done))))
        pooled, best = min(found, key=_cost), self._best
        assert best is not None
        if not self._run.is_over() and (self._network.is_flexible or pooled.plan < best.plan):
            task = partial(self._colour, pooled)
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
                task = partial(self._anneal, start, 0, ends)
                start = self._best_of(task, stage.part(1 / (len(steps) - 1 - done)))
        return start

    def _best_of(self, task: Callable[[Run, int], Timetable], stage: Run) -> Timetable:
        found = self._team.perform([task] * self._team.workers, stage)
        self._collect()
        return min(found, key=_cost)

    def _anneal(
        self, start: Timetable, pooled: int, temperatures: tuple[float, float], run: Run, seed: int
    ) -> Timetable:
        timeline = self._timelines.holding(start, pooled)
        if not pooled:
            self._searched.append((timeline, start.spectrum))
            run.target = self._run.target
        parameters = self._parameters
        moves: list[Move] = [Postpone()] * parameters.postponings
        moves += [Replan()] * parameters.replannings
        if pooled or self._network.slots == 1:
            moves.append(Advance())
        if self._network.mode_count:
            moves += [Displace()] * parameters.displacements
        hottest, coldest = (share * self._network.typical_fibre_cost for share in temperatures)
        anneal(
            timeline,
            moves,
            run,
            seed=seed,
            markov_length=parameters.markov_length,
            start_temperature=hottest,
            end_temperature=coldest,
        )
        return Timetable(*timeline.best(), start.spectrum)

    def _colour(self, pooled: Timetable, run: Run, seed: int) -> Timetable:
        fibres = self._timelines.holding(pooled, self._pooled_slots).fibres_by_year()
        spectrum, random = self._timelines.spectrum_for(pooled, self._pooled_slots), Random(seed)
        timeline, parameters = self._timelines.empty(spectrum), self._parameters
        provisioner = Provisioner(timeline)
        provisioner.colour(pooled.plan, pooled.years, fibres, random)
        slowest, fastest = parameters.colouring_growth
        while not run.is_over():
            growth = 1 + slowest * (fastest / slowest) ** run.cooling_progress().share_spent
            if provisioner.resolve_clashes(parameters.colouring_steps, growth, random):
                break
            run.count(1)
        timeline.keep_best()
        self._searched.append((timeline, spectrum))
        return Timetable(*timeline.best(), spectrum)

    def _collect(self) -> None:
        """Call this only while no worker runs."""
        found = [Timetable(*timeline.best(), spectrum) for timeline, spectrum in self._searched]
        self._searched.clear()
        if len(found) > 1:  # workers come in any order, which must not decide between equal costs
            found.sort(key=lambda timetable: (timetable.plan.lightpaths(), timetable.years))
        if found:
            self._offer(min(found, key=_cost))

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
