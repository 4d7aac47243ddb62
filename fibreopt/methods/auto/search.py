"""`auto`: ducts, then fibres, then wavelengths, then the complete design, round after round."""

import logging
import math
from functools import cache, partial

from fibreopt.core.routing.candidates import find_candidates
from fibreopt.core.state.memory import check_memory
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.allowance import Allowance, Round, left_of
from fibreopt.methods.auto import stages
from fibreopt.methods.auto.ducts import DuctSearch
from fibreopt.methods.auto.parameters import ROUNDS
from fibreopt.methods.auto.parts import Links, Parts
from fibreopt.methods.auto.rounds import Rounds, Shares
from fibreopt.methods.bounding import Bounding
from fibreopt.methods.incumbent import Incumbent
from fibreopt.methods.moves import copies_for
from fibreopt.methods.networks import Networks
from fibreopt.methods.settings import Settings
from fibreopt.methods.team import Task, Team
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")


class AutoSearch:
    def __init__(
        self, networks: Networks, settings: Settings, run: Run, incumbent: Incumbent
    ) -> None:
        self.networks, self.settings, self.run, self.incumbent = networks, settings, run, incumbent
        self.team = Team(run, settings.workers, settings.seed)
        duct_moves = [move for move in settings.moves if move.stage == "ducts"]
        last_moves = [move for move in settings.moves if move.stage != "ducts"]
        self.users_moves = copies_for(settings.workers, last_moves)
        self.network = networks.unreduced if duct_moves else networks.reduced
        self.parts = Parts(networks, self.network)
        self.ducts = DuctSearch(self.parts, self.team, duct_moves)
        self.rounds = Rounds(run, self.network.link_count)
        # The earlier stages know no price on the whole state, so they keep their own best.
        self.best = Incumbent() if networks.prices_state else incumbent
        self.candidates = cache(
            lambda: find_candidates(
                networks.users, settings.disjoint_paths, settings.shortest_paths
            )
        )
        self.bounding: Bounding | None = None
        self.refined: list[Plan] = []
        self.conceded = 0.0  # what wavelengths added to the cost in the last round

    def begin(self, start: Plan | None) -> None:
        """Make one complete design, whatever the budget."""
        settings, started, links = self.settings, self.run.seconds, self.ducts.first_links
        if start is not None:
            links = self.ducts.best_links = self.networks.links_of(start, self.network)
        in_use = self.ducts.count_trenches(links)
        check_memory(self.network.problem, in_use, settings.workers, settings.memory_limit)
        self.run.disregard_from(self.network.penalty if self.network.limits_fibres else math.inf)
        _warn_if_late(self.network.lightpath_count, in_use, self.network.protected, self.run)
        if start is None:
            # The best design so far, were wavelengths convertible.
            self.pooled = self.parts.first_plan(self.ducts.ducts[0], links)
            self.conceded = _price_of(self._coloured(self.pooled)._best) - _price_of(self.pooled)
        else:
            self.pooled = self.parts.adopt(start, links)
            before = self.run.seconds
            self.best.watch(stages.state_of(self.networks.moved(start, self.pooled.network)))
            self.rounds.colouring_seconds = self.run.seconds - before  # about as much work
        self._settle("first design")
        self.rounds.first_design_seconds = self.run.seconds
        self.rounds.design_seconds = self.run.seconds - started

    def get_ahead(self, wait_seconds: float) -> None:
        if self._has_work() and not self.best.plan.within_limits:
            self._reach_limits(self.rounds.for_limits())
        if self._has_work() and (quick := self.rounds.before_wait(wait_seconds)):
            self._play(quick)

    def improve(self, bounding: Bounding, *, may_end_early: bool) -> None:
        run, idle_rounds, self.bounding = self.run, 0, bounding
        if not self._has_work():
            return
        for this_round in self.rounds:
            iterations, cost = run.iterations, self.incumbent.plan.cost
            self._play(this_round)
            if run.iterations == iterations:  # too little is left to share among the stages
                self._polish(left_of(run))
            idle_rounds = idle_rounds + 1 if self.incumbent.plan.cost >= cost else 0
            is_settled = idle_rounds >= ROUNDS.idle_rounds and self.incumbent.plan.within_limits
            if may_end_early and is_settled and not run.is_over():
                run.stopped = "finished"
        if not run.is_over():
            run.stopped = "time"

    def _reach_limits(self, stage: Round) -> None:
        """Make haste to a design within the limits on fibres and ports, at any price."""
        task = partial(stages.reach_limits, self.pooled)
        (self.pooled,) = self.team.perform([task], stage.part(0.5), real_costs=False)
        state = self._coloured(self.pooled)
        if self.pooled.within_limits:
            fit = partial(stages.fit_limits, state, self.pooled)
            self.team.perform([fit], stage.part(1), real_costs=self.best is self.incumbent)
        self._settle("limits")

    def _play(self, whole_round: Round) -> None:
        this_round, for_users = whole_round, self._polishes_users_network()
        if for_users:
            this_round = whole_round.stage(*ROUNDS.shares_before_users)
        shares = self._shares()
        self._search_ducts(this_round, shares.ducts)
        moves = stages.natural_moves(self.pooled.network) * self.team.workers
        share = shares.fibres
        if self.network.shared and this_round.part(1).seconds > 0:
            # Shared backups save the most by a few passes of balancing, however long they take.
            passes = self.rounds.seconds_to_balance()
            share = max(share, min(passes / this_round.part(1).seconds, ROUNDS.most_balance_share))
        plans = self._search_fibres(this_round.stage(share, share), moves, shares.trimming_decides)
        self._fit_some(plans, this_round, 2 * moves)
        if for_users:
            self._polish(whole_round.part(1, 2 * moves))
        else:
            # Where wavelengths cost nothing extra, what is left is better spent on a new round.
            is_tight = self.best.plan.cost <= self.pooled.cost
            self._polish(this_round.part(0.1 if is_tight else 1, moves / 2))

    def _shares(self) -> Shares:
        if not self.ducts.profile.weighs_traffic:
            return Shares(ROUNDS.exact_duct_share, 0.5)
        plan, network = self.pooled, self.pooled.network
        prices, in_use = network.link_prices(), plan.fibre_counts()
        cost = _price_of(plan) - network.fixed_cost or 1
        ducts = ROUNDS.duct_stake * sum(prices[link][0] for link in in_use) / cost
        fibres = ROUNDS.fibre_stake * sum(prices[link][1] for link in in_use) / cost
        # A short fit overstates what a long one concedes, but tighter fibres are harder to fit.
        of_conceded, of_fibres = ROUNDS.wavelength_stakes
        if network.shared and fibres > ducts:
            of_fibres = ROUNDS.shared_wavelength_stake
        wavelengths = max(of_conceded * self.conceded / cost, of_fibres * fibres)
        if network.prices_nodes or network.limits_fibres or network.prices_lightpaths:
            ducts, fibres = ducts + ROUNDS.variant_stakes[0], fibres + ROUNDS.variant_stakes[1]
        least = ROUNDS.segment_stake if network.mode_count and network.shared else 0
        return Shares.by_stakes(ducts, fibres, max(wavelengths, least))

    def _search_fibres(self, stage: Round, moves: float, trimming_decides: bool) -> list[Plan]:
        """Plans without wavelengths, cheapest first."""
        passes = self.rounds.seconds_to_balance()
        is_rushed = self.network.shared and stage.part(ROUNDS.refine_share).seconds < passes
        share = ROUNDS.rushed_refine_share if is_rushed else ROUNDS.refine_share
        count = 1 if is_rushed else min(2 * stage.effort, ROUNDS.plans_refined)
        if trimming_decides:
            # Plans that are half trimmed say little about which of them will end the cheapest.
            affordable = max(self.rounds.full_trims_in(stage.part(1).seconds), 1)
            count = min(count, affordable * self.team.workers)
        plans = [self.pooled, *self._refine(count, stage.effort, stage.part(share, moves))]
        if len(plans) > 2:
            allowance = stage.part(ROUNDS.shortlist_share, moves)
            plans = self._trim(plans, ROUNDS.plans_shortlisted, allowance)
        trimmed = _cheapest(self._trim(plans, 1, stage.part(1, moves)))
        self.pooled = trimmed[0]
        return _cheapest(trimmed + plans)

    def _search_ducts(self, this_round: Round, share: float) -> None:
        ducts = self.ducts
        # A move on ducts is far quicker than the others, so it gets more of the iterations.
        others = (1 - share) * stages.relative_speed(self.network)
        stage = this_round.stage(share, share / (share + others))
        longest = stage.part(ducts.profile.longest_annealing)
        least_seconds = ROUNDS.time_to_anneal * self.rounds.design_seconds
        in_vain = 0
        while in_vain < this_round.effort and not self.run.is_over():
            in_vain, before = in_vain + 1, self.run.iterations
            allowance = stage.part(1).at_most(longest.iterations)
            allowance = allowance.within(max(longest.seconds, least_seconds))
            allowance = allowance.within(self.rounds.seconds_for_ducts())
            if allowance.seconds <= 0:
                break
            try:
                if ducts.anneal_once(allowance, this_round.effort, self._new_hint):
                    in_vain = 0
                    self._make_design(ducts.plans[0])
            except KeyboardInterrupt:
                if (plan := ducts.plan_of_unfinished()) is not None:
                    self._make_design(plan)
                raise
            if stage.is_nearly_spent() or self.run.iterations == before:
                break

    @property
    def _relaxation(self) -> Bounding | None:
        """The bound, if it numbers the links as this search does."""
        return self.bounding if self.network is self.networks.reduced else None

    def _new_hint(self) -> Links | None:
        """The ducts of the bound that runs beside the search, if it has new ones."""
        return self._relaxation.new_ducts() if self._relaxation else None

    def _make_design(self, plan: Plan) -> None:
        """The search may be stopped at any moment, so a better set of links is coloured at once."""
        if plan.cost < self.best.plan.cost:
            self._coloured(plan)
            self._settle(f"ducts, annealing {self.ducts.annealings}")

    def _refine(self, most: float, effort: float, allowance: Allowance) -> list[Plan]:
        """Give the best sets of links that have not had it yet a closer look."""
        ducts, count = self.ducts, 0
        if self.rounds.has_time(ROUNDS.time_to_trim):
            count = int(min(most, ducts.annealings))
        chosen = [plan for plan in ducts.plans if plan not in self.refined][:count]
        self.refined = [plan for plan in ducts.plans if plan in self.refined] + chosen
        tasks: list[Task[Plan]] = [partial(stages.refine, plan, effort) for plan in chosen]
        tasks += self._from_relaxation() if count else []
        return self.team.perform(tasks, allowance, real_costs=False) or ducts.plans[:1]

    def _from_relaxation(self) -> list[Task[Plan]]:
        """A start from the fibres of the bound that runs beside the search, if it has new ones."""
        counts = self._relaxation.new_fibres() if self._relaxation else None
        if not counts or self.ducts.profile.trusts_estimate:
            return []
        plan = self.ducts.plan_on(frozenset(counts))
        fibres = self.networks.moved_fibres(counts, self.network, plan.network)
        return [partial(stages.fit_pooled, plan, fibres)]

    def _trim(self, plans: list[Plan], count: int, allowance: Allowance) -> list[Plan]:
        plans = _cheapest(plans)[:count]
        plans = [plan for plan in plans if plan.cost <= plans[0].cost * (1 + ROUNDS.trimming_range)]
        floor = (self.bounding and self.bounding.lower_bound) or self.network.fixed_cost
        if plans[0].cost <= floor or not self.rounds.has_time(ROUNDS.time_to_trim):
            return plans
        plans *= math.ceil(self.team.workers / len(plans))
        tasks = [partial(stages.trim_pooled, plan, floor) for plan in plans]
        plans = self.team.perform(tasks, allowance, real_costs=False)
        log.debug("%.2f s: without wavelengths: %s", self.run.seconds, [p.cost for p in plans])
        return plans

    def _fit_some(self, plans: list[Plan], this_round: Round, moves: float) -> None:
        """Fit the cheapest plan. Where it may just fail, a slightly dearer one often succeeds."""
        cheapest, tried = plans[0], []
        near_miss = ROUNDS.near_miss * cheapest.network.typical_fibre_cost
        stage = this_round.stage(ROUNDS.fit_share, ROUNDS.fit_share)
        rivals = plans[1:] if self.conceded <= near_miss else []
        plans = [cheapest, *(plan for plan in rivals if plan.cost - cheapest.cost <= near_miss)]
        for plan in plans:
            if plan.cost >= self.best.plan.cost or not self._has_time_to_fit():
                break
            if _fibres_by_id(plan) not in tried:
                tried.append(_fibres_by_id(plan))
                has_rival = any(_fibres_by_id(other) not in tried for other in plans)
                self._fit(plan, stage.part(ROUNDS.rival_fit_share if has_rival else 1, moves))
        self.conceded = _price_of(self.best.plan) - _price_of(cheapest)

    def _fit(self, plan: Plan, allowance: Allowance) -> None:
        fibres = plan.fibre_counts()
        states = [self._coloured(plan) for _ in range(self.team.workers)]
        tasks = [partial(stages.fit, state, fibres) for state in states]
        self.team.perform(tasks, allowance, real_costs=self.best is self.incumbent)
        self._settle("wavelengths")

    def _polish(self, allowance: Allowance) -> None:
        """The last stage, on complete designs, where a user's moves take part."""
        if not self._has_time_to_fit():
            return
        plan, tasks = self.incumbent.plan, []
        if self._polishes_users_network():
            plan = self.networks.moved(plan, self.networks.users)
        for moves in self.users_moves:
            state = stages.state_of(plan, None, self.candidates if moves else None)
            tasks.append(partial(stages.polish, self.incumbent.watch(state), moves))
        self.team.perform(tasks, allowance, real_costs=True)
        self._settle("last stage")

    def _coloured(self, plan: Plan) -> State:
        started = self.run.seconds
        state = self.best.watch(stages.coloured(plan))
        self.rounds.colouring_seconds = self.run.seconds - started
        return state

    def _settle(self, stage: str) -> None:
        self.best.settle()
        if self.best is not self.incumbent:
            on_users = self.networks.moved(self.best.plan, self.networks.users)
            self.incumbent.watch(stages.state_of(on_users))
            self.incumbent.settle()
        self.run.improve(self.incumbent.plan.cost)
        log.debug("%.2f s: %s: %.2f", self.run.seconds, stage, self.incumbent.plan.cost)

    def _polishes_users_network(self) -> bool:
        return bool(self.users_moves[0]) or self.networks.prices_state

    def _has_work(self) -> bool:
        return self.network.lightpath_count > 0 and not self.run.is_over()

    def _has_time_to_fit(self) -> bool:
        return self.rounds.has_time(ROUNDS.time_to_fit * self.team.workers)


def _cheapest(plans: list[Plan]) -> list[Plan]:
    return sorted(plans, key=lambda plan: plan.cost)


def _price_of(plan: Plan) -> float:
    """Its cost without the penalties for passing limits."""
    return plan.cost if plan.within_limits else plan.cost % plan.network.penalty


def _fibres_by_id(plan: Plan) -> dict[str, int]:
    links = plan.network.problem.links
    return {links[link].id: count for link, count in plan.fibre_counts().items()}


def _warn_if_late(lightpaths: int, trenches: int, protected: bool, run: Run) -> None:
    """Routing, colouring and verifying a first design take time in proportion to its hops."""
    hops = lightpaths * math.sqrt(trenches) * (3 if protected else 1)
    seconds = ROUNDS.first_design_seconds_per_hop * hops
    if seconds > max(run.seconds_left(), ROUNDS.long_wait_seconds):
        log.warning(
            "A first design for %s lightpaths takes about %.0f s: more than the time limit.",
            f"{lightpaths:,}",
            seconds,
        )
