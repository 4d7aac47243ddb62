"""Improving all the years of a plan together, by annealing on a timeline."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fibreopt.core.engine.contract import Move
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.years.provisioning import Provisioner
from fibreopt.core.moves.years.timeline import Timeline
from fibreopt.core.moves.years.year_moves import Displace, Postpone, Replan
from fibreopt.core.state.bridge import plan_from_lightpaths
from fibreopt.core.state.designs import named_lightpaths
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods.team import Team
from fibreopt.methods.years.designs import plan_of
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.traffic import amount_of
from fibreopt.model.errors import VerificationError
from fibreopt.model.problem import Problem, has_clients, is_flexible
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.search.annealing import anneal
from fibreopt.search.run import Run

Offer = Callable[[float, Callable[[], YearlyPlan]], object]  # a cost, and the way to its plan


@dataclass(frozen=True, kw_only=True)
class PlanParameters:
    rounds: int = 3
    # Shares of what is left of a round.
    pooled_share: float = 0.55
    colouring_share: float = 0.4
    # The first and last temperatures, in typical fibres.
    pooled_temperatures: tuple[float, float] = (0.05, 0.002)
    final_temperatures: tuple[float, float] = (0.004, 0.0004)
    markov_length: int = 10
    # A pooled fibre leaves some wavelengths free, or its lightpaths could not be given any. That
    # margin moves by this share of a fibre, after colouring has lost more or less than these.
    margin_step: float = 0.02
    most_loss: float = 0.005
    least_loss: float = 0.0005
    colouring_growth: float = 1.002  # of the price of a link's clashes, while they persist
    colouring_steps: int = 200  # which count as one iteration
    longest_unsaved_seconds: float = 10
    # Among far more links than this, and than it uses, a plan keeps to those that it has.
    most_links: int = 500
    most_links_per_used: int = 4


class Timetable(NamedTuple):
    """A plan of the last year's network, and the year of each lightpath that it lists."""

    plan: Plan
    years: list[int]


def beyond_a_timeline(problem: Problem) -> str | None:
    """Words for what the problem has that a timeline cannot hold, if anything."""
    variants = {
        "a flexible grid": is_flexible(problem),
        "clients": has_clients(problem),
        "a choice of hubs": any(getattr(demand, "targets", None) for demand in problem.demands),
        "a separation": bool(getattr(problem, "separation_m", None)),
    }
    return next((words for words, applies in variants.items() if applies), None)


class PlanSearch:
    """It starts from a plan, and offers each cheaper one that keeps within all limits."""

    def __init__(
        self,
        horizon: Horizon,
        prices: PresentPrices,
        start: YearlyPlan,
        team: Team,
        offer: Offer,
        parameters: PlanParameters | None = None,
    ) -> None:
        self._horizon, self._prices, self._start = horizon, prices, start
        self._team, self._run, self._offer_plan = team, team.run, offer
        self._parameters = parameters or PlanParameters()
        self._network = self._network_for(horizon.alone(-1))
        amounts = np.array([list(map(amount_of, year.demands)) for year in horizon.problems], float)
        self._traffic = np.array(self._network.traffic()) - (amounts[-1] - amounts)
        self._margin = round(self._parameters.margin_step * self._network.wavelengths)
        self._searched: list[Timeline] = []
        self._best: Timetable | None = None

    def improve(self) -> None:
        self._begin()
        try:
            for left in range(self._parameters.rounds, 0, -1):
                if self._best and self._network.lightpath_count and not self._run.is_over():
                    self._round(self._best, self._run.part(1 / left))
        finally:
            self._collect()

    def _network_for(self, problem: Problem) -> Network:
        used, parameters = self._start.designs[-1].fibres, self._parameters
        most = max(parameters.most_links, parameters.most_links_per_used * len(used))
        if len(problem.links) <= most:
            return Network(problem)
        links = enumerate(problem.links)
        kept = [at for at, link in links if link.id in used or link.installed_fibres]
        return Network(problem, None, None, kept)

    def _begin(self) -> None:
        """A timeline gives each demand's lightpaths their years by their order."""
        first_year: dict[object, int] = {}
        for year, design in enumerate(self._start.designs):
            for path in design.lightpaths:
                first_year.setdefault(path, year)
        in_order = sorted(self._start.designs[-1].lightpaths, key=first_year.__getitem__)
        timeline = self._timeline()
        timeline.adopt(plan_from_lightpaths(in_order, self._network))
        if Provisioner(timeline).complete(Random(self._team.seed)):
            timeline.keep_best()
            self._offer(Timetable(*timeline.best()))

    def _round(self, start: Timetable, stage: Run) -> None:
        """Search without wavelengths, which is quick, then give them, and search on with them."""
        parameters, wavelengths = self._parameters, self._network.wavelengths
        if wavelengths == 1:
            self._polish(start, stage, parameters.pooled_temperatures)
            return
        per_fibre = wavelengths - self._margin
        task = partial(self._anneal, start, per_fibre, parameters.pooled_temperatures)
        pooled = self._best_of(task, stage.part(parameters.pooled_share))
        if pooled.plan < start.plan and not self._run.is_over():
            task = partial(self._colour, pooled, per_fibre)
            start = self._best_of(task, stage.part(parameters.colouring_share))
        start = self._polish(start, stage, parameters.final_temperatures)
        loss = start.plan.penalised_cost - pooled.plan.cost
        step = max(round(parameters.margin_step * wavelengths), 1)
        if loss > parameters.most_loss * pooled.plan.cost:
            self._margin = min(self._margin + step, wavelengths // 4)
        elif loss < parameters.least_loss * pooled.plan.cost:
            self._margin = max(self._margin - step, 0)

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
        return min(found, key=lambda schedule: schedule.plan)

    def _anneal(
        self, start: Timetable, pooled: int, temperatures: tuple[float, float], run: Run, seed: int
    ) -> Timetable:
        timeline = self._timeline(pooled)
        timeline.adopt(*start)
        timeline.keep_best()
        if not pooled:
            self._searched.append(timeline)
            run.target = self._run.target
        moves: list[Move] = [*[Postpone()] * 2, Replan()]
        if self._network.mode_count:
            moves.append(Displace())
        hottest, coldest = (share * self._network.typical_fibre_cost for share in temperatures)
        anneal(
            timeline,
            moves,
            run,
            seed=seed,
            markov_length=self._parameters.markov_length,
            start_temperature=hottest,
            end_temperature=coldest,
        )
        return Timetable(*timeline.best())

    def _colour(self, schedule: Timetable, per_fibre: int, run: Run, seed: int) -> Timetable:
        pooled, timeline, random = self._timeline(per_fibre), self._timeline(), Random(seed)
        pooled.adopt(*schedule)
        provisioner, parameters = Provisioner(timeline), self._parameters
        provisioner.colour(*schedule, pooled.fibres_by_year(), random)
        steps, growth = parameters.colouring_steps, parameters.colouring_growth
        while not run.is_over() and not provisioner.resolve_clashes(steps, growth, random):
            run.count(1)
        timeline.keep_best()
        self._searched.append(timeline)
        return Timetable(*timeline.best())

    def _timeline(self, pooled: int = 0) -> Timeline:
        return Timeline(self._network, self._traffic, self._prices, pooled)

    def _collect(self) -> None:
        """Call this only while no worker runs."""
        found = [Timetable(*timeline.best()) for timeline in self._searched]
        if len(found) > 1:  # workers come in any order, which must not decide between equal costs
            found.sort(key=lambda schedule: (schedule.plan.lightpaths(), schedule.years))
        for schedule in found:
            self._offer(schedule)
        self._searched.clear()

    def _offer(self, schedule: Timetable) -> None:
        if schedule.plan.within_limits and (self._best is None or schedule.plan < self._best.plan):
            self._best = schedule
            self._offer_plan(schedule.plan.cost, partial(self._verified_plan, schedule))

    def _verified_plan(self, schedule: Timetable) -> YearlyPlan:
        problem, cost = self._network.problem, schedule.plan.cost
        lightpaths = named_lightpaths(problem, schedule.plan.lightpaths())
        years = [0] * len(problem.existing_lightpaths) + schedule.years
        in_order = sorted(zip(years, lightpaths, strict=True), key=lambda pair: pair[0])
        in_service = [
            [path for first, path in in_order if first <= year]
            for year in range(len(self._traffic))
        ]
        plan = plan_of(self._horizon, self._prices, in_service)
        if not math.isclose(plan.present_cost, cost, rel_tol=1e-9, abs_tol=1e-9):
            raise VerificationError(
                f"the search priced its plan at {cost}, but it costs {plan.present_cost}"
            )
        return plan
