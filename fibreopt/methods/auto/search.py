"""`auto`: flows, ducts, fibres and wavelengths, round after round."""

import logging
import math
from collections.abc import Callable

from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.memory import check_memory
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods.auto.context import Context
from fibreopt.methods.auto.duct_search import DuctSearch
from fibreopt.methods.auto.ducts import DuctStage
from fibreopt.methods.auto.extensions import ExtensionStage
from fibreopt.methods.auto.fibres import FibreStage
from fibreopt.methods.auto.flows import FlowStage
from fibreopt.methods.auto.limits import reach_limits
from fibreopt.methods.auto.parameters import Parameters
from fibreopt.methods.auto.pooled import Shortlist
from fibreopt.methods.auto.scheduler import Scheduler, Stage
from fibreopt.methods.auto.wavelengths import WavelengthStage
from fibreopt.methods.incumbent import Incumbent
from fibreopt.methods.networks import Networks
from fibreopt.methods.plans import state_of
from fibreopt.methods.settings import Settings
from fibreopt.methods.team import Team
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

FIRST_DESIGN_SECONDS_PER_HOP = 1.5e-6  # to warn of a time limit that cannot hold
SECONDS_WORTH_A_WARNING = 1
DEFAULTS = Parameters()


class AutoSearch:
    """It raises `NoDesignError` if some demand has no route."""

    def __init__(
        self,
        networks: Networks,
        settings: Settings,
        run: Run,
        incumbent: Incumbent,
        parameters: Parameters = DEFAULTS,
    ) -> None:
        self._networks, self._settings, self._parameters = networks, settings, parameters
        self._run, self._incumbent = run, incumbent
        self._team = Team(run, settings.workers, settings.seed)
        self._ducts = self._new_duct_search()

    def begin(self, start: Plan | None) -> None:
        """Make one complete design, whatever the budget."""
        self.context = self._first_design(start)
        # Links priced to mean "never" would otherwise set the scale of every temperature.
        if self._networks.drop_links_dearer_than(self._incumbent.plan):
            self._ducts = self._new_duct_search()
            self.context = self._first_design(start and self._incumbent.plan)

    def improve(self, after_first_round: Callable[[], None], *, may_end_early: bool) -> None:
        try:
            self._play_rounds(after_first_round, may_end_early)
        finally:  # however the run ends, Ctrl-C included
            self.context.colour_what_waits()

    def _play_rounds(self, after_first_round: Callable[[], None], may_end_early: bool) -> None:
        context, run, tuning = self.context, self._run, self._parameters.scheduler
        flows, wavelengths = FlowStage(context), WavelengthStage(context)
        if self._has_work() and not self._incumbent.plan.within_limits:
            # Without a design within the limits a run has nothing, so a short one gives it more.
            needed = tuning.designs_to_reach_limits * context.design_seconds
            share = needed / max(run.seconds_left(), needed, 1e-9)
            reach_limits(context, flows, run.part(max(share, tuning.limits_share)))
            context.shortlist.forget_savings()  # a first design is no measure of the stages
        scheduler, idle_rounds = self._new_scheduler(flows, wavelengths), 0
        if self._has_work():
            scheduler.play_round()
        after_first_round()
        while self._has_work():
            before, iterations = self._incumbent.plan, run.iterations
            scheduler.play_round()
            idle_rounds = 0 if self._incumbent.plan < before else idle_rounds + 1
            if may_end_early and idle_rounds >= tuning.idle_rounds and before.within_limits:
                run.stopped = run.stopped or "finished"
            if run.iterations == iterations and scheduler.shares_all:
                # Too little is left to share among the stages.
                wavelengths.polish(run)
                break
        if self._ducts.network.lightpath_count and not run.is_over():
            run.stopped = "time"

    def _new_scheduler(self, flows: FlowStage, wavelengths: WavelengthStage) -> Scheduler:
        context, tuning = self.context, self._parameters.scheduler
        stages: list[Stage] = [
            flows,
            DuctStage(context, self._ducts),
            FibreStage(context),
            wavelengths,
        ]
        moves = [move for move in self._settings.moves if move.stage != "ducts"]
        if moves or self._networks.prices_state:
            stages.append(ExtensionStage(context, self._networks, moves, self._settings))
        first_round = (
            tuning.designs_in_first_round * context.design_seconds,
            tuning.first_round_moves_per_link * self._ducts.network.link_count,
        )
        return Scheduler(stages, self._run, first_round, tuning)

    def _new_duct_search(self) -> DuctSearch:
        moves = [move for move in self._settings.moves if move.stage == "ducts"]
        network = self._networks.unreduced if moves else self._networks.reduced
        return DuctSearch(self._networks, network, self._team, moves, self._parameters.ducts)

    def _first_design(self, start: Plan | None) -> Context:
        ducts, network, run, settings = self._ducts, self._ducts.network, self._run, self._settings
        started, links = run.seconds, ducts.first_links
        if start is not None:
            links = ducts.best_links = self._networks.links_of(start, network)
        trenches = ducts.count_trenches(links)
        check_memory(network.problem, trenches, settings.workers, settings.memory_limit)
        run.disregard_from(network.penalty if network.limits_fibres else math.inf)
        _warn_if_late(network, trenches, run)
        if start is None:
            pooled = ducts.shortest_plan(links)
            self._incumbent.offer(coloured_state(pooled)._best)
        else:
            pooled = ducts.subnetworks.adopt(start, links)
            self._incumbent.offer(state_of(self._networks.moved(start, pooled.network))._best)
        shortlist = Shortlist(pooled, self._parameters.fibres.most_plans)
        seconds = max(run.seconds - started, 1e-6)
        return Context(self._parameters, self._team, shortlist, self._incumbent, seconds)

    def _has_work(self) -> bool:
        has_time = self.context.has_time(self._parameters.wavelengths.designs_to_set_up)
        return has_time and self._ducts.network.lightpath_count > 0


def _warn_if_late(network: Network, trenches: int, run: Run) -> None:
    """Routing, colouring and verifying a first design take time in proportion to its hops."""
    hops = network.lightpath_count * math.sqrt(trenches) * (3 if network.protected else 1)
    seconds = FIRST_DESIGN_SECONDS_PER_HOP * hops
    if seconds > max(run.seconds_left(), SECONDS_WORTH_A_WARNING):
        log.warning(
            "A first design for %s lightpaths takes about %.0f s: more than the time limit.",
            f"{network.lightpath_count:,}",
            seconds,
        )
