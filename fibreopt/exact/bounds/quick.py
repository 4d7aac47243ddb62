"""The lower bound that a `solve` with one worker waits for."""

import logging
from collections.abc import Callable

from fibreopt.exact.bounds.parameters import DEFAULTS, BoundParameters
from fibreopt.exact.bounds.relaxation.driver import BoundNews
from fibreopt.exact.bounds.steps import fixed_bound
from fibreopt.exact.bounds.strong import Bound, RunningBound, bound_here, strong_bound
from fibreopt.model.problem import Problem

_log = logging.getLogger("fibreopt")


def bound_for_run(
    problem: Problem,
    seconds: float | None,
    callback: Callable[[float], object] | None = None,
    parameters: BoundParameters = DEFAULTS,
) -> Bound:
    """A cost that no design beats, whatever its routes, in at most `seconds`.

    With `seconds=None` the work is small and fixed, so the result can be repeated. Otherwise it
    calls `callback` often with the bound so far, and leaves unused any time that is too short
    for its next step.

    Raises
    ------
    InfeasibleError
        If it comes upon a proof that no design exists.
    """
    if seconds is None:
        running = RunningBound(problem)
        running.take(BoundNews(fixed_bound(problem, parameters)))
        return running.result()
    suits_highs = seconds > parameters.highs_seconds_per_link * len(problem.links)
    bound = (strong_bound if suits_highs else bound_here)(problem, seconds, callback, parameters)
    if bound.stopped == "interrupted":
        raise KeyboardInterrupt
    if bound.stopped == "solver failed":
        _log.warning("%s", *bound.notes)
    return bound
