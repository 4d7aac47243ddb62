"""The best design of a search so far."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.networks import Networks
from fibreopt.methods.plans import state_of
from fibreopt.methods.team import Team
from fibreopt.search.budget import Progress
from fibreopt.search.run import Run

Search = Callable[[State, Run, int], None]  # improves the state, given its own run and seed

SECONDS_BETWEEN_COPIES = 0.5


class Incumbent:
    """Keeps the best plan with wavelengths. It holds copies, which no search can overwrite."""

    def __init__(self, networks: Networks, run: Run) -> None:
        self._networks, self._run = networks, run
        self._best: Plan | None = None
        self._handed_over: dict[int, Plan] = {}  # by the searches under way

    @property
    def exists(self) -> bool:
        return self._best is not None

    @property
    def plan(self) -> Plan:
        assert self._best is not None
        return min([self._best, *self._handed_over.copy().values()])

    def offer(self, plan: Plan) -> None:
        """Among equals the first stays, so offer plans in an order that threads cannot change."""
        if plan.cost == math.inf:
            return
        if not self._has_full_price(plan):
            plan = state_of(self._networks.moved(plan, self._networks.users))._best
        if self._best is None or plan < self._best:
            self._best = plan.copy()
            self._run.improve(plan.penalised_cost)

    def improve(self, team: Team, searches: Sequence[tuple[Search, State]], run: Run) -> None:
        """Run searches on states with wavelengths. However they end, nothing is lost."""
        tasks = [partial(self._follow, place, *pair) for place, pair in enumerate(searches)]
        are_real = all(self._has_full_price(state._best) for _, state in searches)
        try:
            team.perform(tasks, run, reports_costs=are_real)
        finally:
            for _, state in searches:
                self.offer(state._best)
            self._handed_over.clear()

    def _follow(self, place: int, search: Search, state: State, run: Run, seed: int) -> None:
        due = SECONDS_BETWEEN_COPIES

        def hand_over(progress: Progress) -> None:
            # This runs in the search's own thread between chains of moves, when the plan is whole.
            nonlocal due
            if progress.seconds >= due and self.exists and state._best < self.plan:
                self._handed_over[place] = state._best.copy()
                due = progress.seconds + SECONDS_BETWEEN_COPIES

        if self._has_full_price(state._best):
            run.callback = hand_over
        search(state, run, seed)

    def _has_full_price(self, plan: Plan) -> bool:
        """Only the user's own network knows a price on the whole state."""
        return not self._networks.prices_state or plan.network is self._networks.users
