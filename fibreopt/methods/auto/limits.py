"""Making haste to a design within the limits on fibres and ports, at any price."""

from functools import partial

from fibreopt.core.moves.fibres.fibre_moves import TrimFibres
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.auto.annealings import balance, fit, trim
from fibreopt.methods.auto.context import Context
from fibreopt.methods.auto.fibres import FibreStage
from fibreopt.methods.auto.flows import FlowStage
from fibreopt.methods.auto.parameters import Parameters
from fibreopt.methods.plans import pool
from fibreopt.search.run import Run

MOVES_PER_LINK = 10  # of flows, which are the quickest way where they suffice


def reach_limits(context: Context, flows: FlowStage, run: Run) -> None:
    """It stops at the first design that keeps to them, first without wavelengths and then with."""
    most_moves = MOVES_PER_LINK * context.shortlist.best.plan.network.link_count
    flows.improve(run.part(0.2, most_iterations=most_moves))
    context.colour_what_waits()
    if context.incumbent.plan.within_limits:
        return
    best = context.shortlist.best
    (plan,) = context.team.perform(
        [partial(_reach_pooled, best.plan, context.parameters)], run.part(0.5)
    )
    context.shortlist.add_trimmed([best.changed_by(FibreStage.name, plan)])
    state = coloured_state(plan)
    context.incumbent.offer(state._best)
    if plan.within_limits:
        # Unless ports are counted, links keep what fibres they may.
        fibres = (plan if plan.network.prices_nodes else state._best).fibre_counts()
        search = partial(_fit_until_within_limits, fibres, context.parameters)
        context.incumbent.improve(context.team, [(search, state)], run)


def _reach_pooled(plan: Plan, parameters: Parameters, run: Run, seed: int) -> Plan:
    if plan.within_limits:
        return plan
    state, tuning = pool(plan), parameters.fibres
    balance(state, tuning.trial_passes, tuning, run.part(0.5), seed)
    if not plan.network.prices_nodes:
        # With a fibre to spare wherever the limits allow, one repair is nearly always enough.
        counts = state._best.fibre_counts()
        ample = {link: counts.get(link, 0) + 1 for link in plan.network.positions}
        state = pool(state._best)
        _fit_until_within_limits(ample, parameters, state, run.part(0.3), seed)
    if not state._best.within_limits:
        state = pool(state._best)
        trim(state, [TrimFibres()], 0, tuning, _until_within_limits(state, run), seed)
    return state._best


def _fit_until_within_limits(
    fibres: dict[int, int], parameters: Parameters, state: State, run: Run, seed: int
) -> None:
    fit(state, fibres, parameters.wavelengths, _until_within_limits(state, run), seed)


def _until_within_limits(state: State, run: Run) -> Run:
    stage = run.part(1)
    stage.aim_at(state._network.penalty / 2)
    return stage
