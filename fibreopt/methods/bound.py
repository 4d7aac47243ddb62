"""`bound`: how cheap could a design be?"""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from fibreopt.core.state.bridge import network_of, whole_network
from fibreopt.exact.bounds.strong import Bound, strong_bound
from fibreopt.exact.capacity import check_capacity
from fibreopt.methods.arguments import override, refuse_cost
from fibreopt.methods.ilp.paths import check_routes_exist
from fibreopt.model.custom import CostLike, RuleLike
from fibreopt.model.errors import InfeasibleError, InputError, TooLargeError
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import reduce_network
from fibreopt.model.values import amount

DEFAULT_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class BoundProgress:
    """How far `bound` has come. `share_spent` is of its time limit."""

    seconds: float
    share_spent: float
    lower_bound: float


def bound(
    problem: Problem,
    *,
    wavelengths: int | None = None,
    protection: str | None = None,
    time_limit: float | None = None,
    cost: CostLike | None = None,
    rule: RuleLike | None = None,
    callback: Callable[[BoundProgress], object] | None = None,
) -> Bound:
    """Find a cost that no design for the problem can beat, whatever its routes.

    It uses one core, and stops early when more time would not raise the bound. A time-out,
    a crash of the solver or Ctrl-C gives the best bound so far.

    Parameters
    ----------
    problem : Problem
    wavelengths, protection : optional
        In place of the problem's own.
    time_limit : float, default 60
        In seconds.
    cost : optional
        Refused: a user's cost cannot be bounded.
    rule : optional
        Left out of account, so that the bound holds with any rule.
    callback : callable, optional
        Called often with an object that has `seconds`, `share_spent` and `lower_bound`.

    Returns
    -------
    Bound
        With `lower_bound`, `stopped`, `seconds` and `notes`.

    Raises
    ------
    InfeasibleError
        If it is proven that no design exists.
    """
    problem = override(problem, wavelengths, protection)
    refuse_cost(cost, "a lower bound")
    seconds = DEFAULT_SECONDS if time_limit is None else amount("time_limit", time_limit)
    if not seconds:
        raise InputError("time_limit must be above 0")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not a {type(callback).__name__}")
    began, reduced = time.monotonic(), reduce_network(problem)
    # The relaxation knows little of reach and risk groups, and would bound what cannot be.
    with contextlib.suppress(TooLargeError):
        _check_routes(problem, reduced)
    check_capacity(problem)

    def report(best: float) -> None:
        if callback is not None:
            spent = time.monotonic() - began
            share = min(spent / seconds, 1)
            callback(BoundProgress(seconds=spent, share_spent=share, lower_bound=best))

    found = strong_bound(reduced, max(0, seconds - (time.monotonic() - began)), report)
    return replace(found, seconds=time.monotonic() - began)


def _check_routes(problem: Problem, reduced: Problem) -> None:
    """Look on the reduced network, which is quicker, and name any fault on the user's own."""
    try:
        check_routes_exist(network_of(reduced))
    except InfeasibleError:
        with contextlib.suppress(TooLargeError):
            check_routes_exist(whole_network(problem))
        raise
