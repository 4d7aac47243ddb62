"""Giving wavelengths around lightpaths in service, on a timeline of one year.

Those leave different wavelengths free on each link, so many routes find none that is free all
along. A timeline then weighs a regenerator or another mode against one more fibre.
"""

from collections.abc import Callable
from functools import partial

from fibreopt.core.state.bridge import plan_from_lightpaths
from fibreopt.core.state.designs import lightpaths_of
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods.team import Team
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.tasks import PlanParameters, Tasks
from fibreopt.methods.years.timetables import Timelines, Timetable
from fibreopt.search.run import Run

SHARE = 0.9  # of the run; the usual repair has the rest, and on a few links is sometimes the better


def suits_a_timeline(network: Network) -> bool:
    """A timeline knows nothing of a user's prices, and has nothing to weigh without modes.

    On a flexible grid its channels would waste more than it saves.
    """
    has_choices = network.existing_count and network.mode_count and network.slots > 1
    return bool(has_choices) and network.cost is None and not network.is_flexible


def fit_around_existing(
    pooled: Plan, team: Team, run: Run, offer: Callable[[Plan], object]
) -> None:
    """Offer the plan with wavelengths, not yet priced, however the run ends."""
    network, parameters = pooled.network, PlanParameters()
    horizon = Horizon(problems=[network.problem], discount_rate=0, labels=["0"], notes=())
    tasks = Tasks(Timelines(horizon, PresentPrices(horizon), network), parameters)

    def fit(start: Timetable, own: Run, seed: int) -> None:
        coloured = tasks.colour(start, own.part(parameters.colouring_share), seed)
        if not own.is_over():
            tasks.anneal(coloured, 0, parameters.final_temperatures, own.part(1), seed)

    start = Timetable(pooled, [0] * len(pooled.lightpaths()))
    try:
        team.perform([partial(fit, start)] * team.workers, run.part(SHARE))
    finally:
        if (best := tasks.collect()) is not None:
            offer(plan_from_lightpaths(lightpaths_of(best.plan), network))
