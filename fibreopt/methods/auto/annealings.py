"""The annealings that the stages after the ducts are made of."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fibreopt.core.engine.contract import Move
from fibreopt.core.moves.fibres.fibre_moves import FitFibres, TrimFibres
from fibreopt.core.moves.fibres.redirect import Redirect
from fibreopt.core.moves.fibres.route_moves import Balance, Rebuild, Reinsert, UseSpareRoom
from fibreopt.core.state.network import Network
from fibreopt.core.state.state import State
from fibreopt.methods.auto.parameters import FibreParameters, WavelengthParameters
from fibreopt.search.annealing import anneal
from fibreopt.search.budget import Progress
from fibreopt.search.run import Run

HOTTEST = 1e100  # a temperature at which no move is refused
# These moves take milliseconds, so the driver can look at the clock after every few.
SHORT_CHAIN = 4
TRIMMING_CHAIN = 10


def moves_per_effort(network: Network) -> float:
    """About how many moves on fibres take the time of one on ducts."""
    return min(max(10 / max(network.lightpath_count, 1), 0.01), 1)


def gains_by_balance(network: Network) -> bool:
    """Otherwise the shortest routes are the best, were fibres sold in fractions."""
    return network.shared or network.limits_fibres or network.has_installed_fibres


def balance(state: State, passes: float, tuning: FibreParameters, run: Run, seed: int) -> None:
    """Reroute every lightpath so many times, as if fibres came in fractions."""
    move = Balance()

    def sharpen(progress: Progress) -> None:
        sharpening = tuning.end_softness / tuning.start_softness
        move.softness = tuning.start_softness * sharpening**progress.share_spent

    stage = run.part(1, most_iterations=passes * state.lightpath_count / move.batch_size(state))
    stage.callback = sharpen
    _anneal(state, [move], HOTTEST, HOTTEST, SHORT_CHAIN, stage, seed)


def trim(
    state: State, moves: Sequence[Move], warmth: float, tuning: FibreParameters, run: Run, seed: int
) -> None:
    """Anneal on the scale of one fibre's price, at `warmth` times the usual temperatures."""
    unit = warmth * state._network.typical_fibre_cost
    if not state._has_few_fibres():
        unit *= tuning.warmth_with_many_fibres
    start, end = unit * tuning.start_temperature, unit * tuning.end_temperature
    _anneal(state, moves, start, end, TRIMMING_CHAIN, run, seed)


def fit(
    state: State,
    fibres: dict[int, int],
    tuning: WavelengthParameters,
    run: Run,
    seed: int,
    goal: float = math.inf,
) -> None:
    """Reroute towards the fibres, conceding one sooner the less of the budget is left.

    With a `goal` for the cost, it begins by shunning regenerators, and goes on until that is met.
    """
    move = FitFibres(fibres, goal)
    # Shared backups fit too slowly to wait for, and share their regenerators.
    is_thrifty = goal < math.inf and not state._network.shared
    first_thrift = move.thrift = tuning.first_thrift if is_thrifty else 1

    def pace(progress: Progress) -> bool:
        spent = max(progress.share_spent, 1e-6)
        moves_left = progress.iterations * (1 - spent) / spent
        move.set_patience(
            moves_left / tuning.concessions, tuning.steps_between_swaps * state.lightpath_count
        )
        move.urgency = spent / tuning.first_fit_share
        move.thrift = first_thrift ** max(1 - spent / tuning.thrifty_share, 0)
        return move.is_done

    stage = run.stage(dataclasses.replace(run.part(1).budget, stop=pace))
    _anneal(state, [move], HOTTEST, HOTTEST, SHORT_CHAIN, stage, seed)


def use_spare_room(state: State, tuning: WavelengthParameters, run: Run, seed: int) -> None:
    """Anneal a pooled plan's equipment within its fibres, on the scale of one hop's price."""
    unit = state._network.typical_hop_cost
    start, end = unit * tuning.spare_start_temperature, unit * tuning.spare_end_temperature
    with smoothed(state, tuning.spare_norm):
        _anneal(state, [UseSpareRoom()], start, end, SHORT_CHAIN, run, seed)


def usual_moves(network: Network, tuning: FibreParameters) -> list[Move]:
    """Rebuilding is slow, so it joins only where no stage on ducts has done its work."""
    if network.prices_state:
        return [TrimFibres(), Rebuild(), Reinsert(), *[Redirect()] * 3]
    if network.prices_lightpaths:
        return [TrimFibres(), Rebuild(), *[Reinsert()] * 6]
    if network.link_count <= tuning.few_links:
        return [TrimFibres(), Rebuild()]
    return [TrimFibres()]


@contextmanager
def smoothed(state: State, norm: float) -> Iterator[None]:
    """Price shared regenerators by a norm over the failures, so that easing any one of them pays.

    Afterwards the state holds the best plan by that price, and has kept it at its true cost.
    """
    if not (state._network.shared and state._network.mode_count):
        yield
        return
    state._smooth_regenerators(norm)
    state.keep_best()
    yield
    state._return_to_best()
    state._smooth_regenerators(0)
    state.keep_best()


def _anneal(
    state: State, moves: Sequence[Move], start: float, end: float, chain: int, run: Run, seed: int
) -> None:
    anneal(
        state,
        moves,
        run,
        seed=seed,
        markov_length=chain,
        start_temperature=min(start, HOTTEST),
        end_temperature=min(end, HOTTEST),
    )
