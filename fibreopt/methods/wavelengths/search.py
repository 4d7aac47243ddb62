"""`fewest_wavelengths`: one run that lowers the count from its last design."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from fibreopt._version import __version__
from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.state.bridge import whole_network
from fibreopt.methods.arguments import override
from fibreopt.methods.saving import Autosave, despite_ctrl_c
from fibreopt.methods.wavelengths.bound import least_band, wavelengths_in_use, wavelengths_needed
from fibreopt.methods.wavelengths.fitting import Fitter, Snapshot, fitter_for
from fibreopt.methods.wavelengths.plant import on_installed_fibres
from fibreopt.model.design import Design, make_design
from fibreopt.model.errors import InfeasibleError, InputError, NoDesignError, VerificationError
from fibreopt.model.limits import MAX_WAVELENGTHS
from fibreopt.model.problem import Problem, fewest_lightpaths, is_flexible
from fibreopt.model.verifier import check_routes, verify
from fibreopt.report.wording import counted
from fibreopt.search.budget import Budget, Progress
from fibreopt.search.checks import check_callback, checked_seed
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

DEFAULT_SECONDS = 60
BOUND_SHARE = 0.2  # of the time limit, at most
GROWTH = 1.15  # of the count, from the bound until a first design is found
FIRST_GROWTH_OF_SLOTS = 1.02  # a band has many, and each one dropped takes a fit
FIRST_ITERATIONS = 20  # for each of those counts, and as many again for each 1,000 lightpaths


@dataclass(frozen=True, kw_only=True)
class WavelengthResult:
    """What `fewest_wavelengths` returns.

    Attributes
    ----------
    design : Design
        Verified. Its problem has the count of wavelengths found, and no room for another fibre.
    lower_bound : int
        The plant cannot carry its traffic on fewer wavelengths, whatever the routes.
    stopped : str
        "optimal", "time", "iterations" or "interrupted".
    seconds : float
    iterations : int
    """

    design: Design
    lower_bound: int
    stopped: str
    seconds: float
    iterations: int

    @property
    def wavelengths(self) -> int:
        """The fewest with which a design was found."""
        return self.design.problem.wavelengths

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no fewer will do."""
        return self.wavelengths <= self.lower_bound

    def __str__(self) -> str:
        proof = "No fewer will do" if self.optimal else f"At least {self.lower_bound} are needed"
        unit = "slot" if is_flexible(self.design.problem) else "wavelength"
        return (
            f"The plant carries {counted(len(self.design.lightpaths), 'lightpath')} on "
            f"{counted(self.wavelengths, unit)}. {proof}, whatever the routes.\n"
            f"Search: {self.seconds:,.1f} s, {self.iterations:,} iterations; "
            f"stopped: {self.stopped}"
        )


def fewest_wavelengths(
    problem: Problem,
    *,
    protection: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Design | None = None,
    callback: Callable[[Progress], object] | None = None,
    autosave: Callable[[Design], object] | None = None,
) -> WavelengthResult:
    """Find how few wavelengths the installed fibres need to carry the traffic.

    It uses one core, and stops when the count meets a proven bound. When the budget is spent, or on
    Ctrl-C, it returns the best design so far. One design is always finished first.

    Parameters
    ----------
    problem : Problem
        Its links' `installed_fibres` are the plant. Its `wavelengths` and prices play no part.
    protection : str, optional
        In place of the problem's own.
    time_limit, iterations : optional
        With neither, the limit is 60 s. An iteration reroutes about 100 lightpaths.
    seed : int
        Where `iterations` is the only budget, it fixes the result on one version and platform.
    start : Design, optional
        A design of this problem to continue from. Its fibres count as installed.
    callback : callable, optional
        Given a `Progress` many times a second, whose `best_cost` is the best count so far.
    autosave : callable, optional
        As for `solve`.

    Returns
    -------
    WavelengthResult

    Raises
    ------
    InputError
        If an argument is wrong, or no fibre is installed.
    InfeasibleError
        If no count of wavelengths would do, as when a demand has no route over the plant.
    """
    if start is not None and not isinstance(start, Design):
        raise InputError(f"start must be a Design, not a {type(start).__name__}")
    problem = on_installed_fibres(override(problem, None, protection), start)
    check_callback(callback)
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
        log.info("No budget given: searching for up to %d s.", time_limit)
    budget = Budget(time_limit=time_limit, iterations=iterations)
    descent = _Descent(problem, budget, checked_seed(seed), callback, Autosave(autosave))
    try:
        descent.search(start)
    except KeyboardInterrupt:
        if descent.best is None:
            raise
        descent.run.stopped = "interrupted"
    result, was_interrupted = despite_ctrl_c(descent.result)
    return replace(result, stopped="interrupted") if was_interrupted else result


class _Fit(NamedTuple):
    wavelengths: int
    lightpaths: Snapshot


class _Descent:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        callback: Callable[[Progress], object] | None,
        autosave: Autosave,
    ) -> None:
        self.problem, self.seed, self.callback, self.autosave = problem, seed, callback, autosave
        self.run = Run(budget, self._report)
        self.best: _Fit | None = None
        self.needed = least_band(problem)

    def search(self, start: Design | None) -> None:
        # This names any demand that has no route, or no backup, over the plant.
        serve_every_demand(whole_network(self._with(self._band_for_every_mode())))
        if start is not None:
            self._take(start)
        self.needed = wavelengths_needed(self.problem, self._has_no_time_for_the_bound)
        if self.needed > MAX_WAVELENGTHS:
            raise InfeasibleError(
                f"the plant needs at least {self.needed:,} wavelengths; a fibre can have "
                f"{MAX_WAVELENGTHS:,}"
            )
        self.run.aim_at(self.needed)
        fitter = self._first_fitter()
        while self.best and not self.run.is_over():
            fitter.drop_wavelength()
            if lightpaths := fitter.fit(self.run):
                self._keep(_Fit(self.best.wavelengths - 1, lightpaths))

    def result(self) -> WavelengthResult:
        design, outcome = self._design(), self.run.outcome()
        is_proven = design.problem.wavelengths <= self.needed and outcome.stopped != "interrupted"
        stopped = "optimal" if is_proven else outcome.stopped
        record = {
            "method": "fewest_wavelengths",
            "seed": self.seed,
            "budget": {name: it for name, it in vars(self.run.budget).items() if it is not None},
            "version": __version__,
            "stopped": stopped,
            "wavelengths_needed": self.needed,
            "wavelengths_trace": [[round(seconds, 4), *rest] for seconds, *rest in outcome.trace],
        }
        return WavelengthResult(
            design=replace(design, run=record),
            lower_bound=self.needed,
            stopped=stopped,
            seconds=outcome.seconds,
            iterations=outcome.iterations,
        )

    def _with(self, wavelengths: int) -> Problem:
        return replace(self.problem, wavelengths=wavelengths)

    def _band_for_every_mode(self) -> int:
        return max([self.needed, *(mode.slots for mode in self.problem.modes)])

    def _take(self, start: Design) -> None:
        try:
            check_routes(replace(start, problem=self._with(MAX_WAVELENGTHS)), None)
            count = max(wavelengths_in_use(self.problem, start.lightpaths), self.needed)
            design = replace(start, problem=self._with(count))
            verify(make_design(design.problem, start.lightpaths))
        except VerificationError as error:
            raise InputError(f"the start design does not fit this problem: {error}") from None
        self._keep(_Fit(count, lambda: start.lightpaths))

    def _first_fitter(self) -> Fitter:
        """A fitter that holds the best design. Counts rise from the bound until one is easy."""
        lightpaths = sum(fewest_lightpaths(self.problem, item) for item in self.problem.demands)
        effort = Budget(iterations=FIRST_ITERATIONS * (1 + lightpaths // 1000))
        count = max(self.needed, self._band_for_every_mode() - 1)
        growth = FIRST_GROWTH_OF_SLOTS if is_flexible(self.problem) else GROWTH
        while count < MAX_WAVELENGTHS or self.best is None:
            count, growth = min(math.ceil(count * growth), MAX_WAVELENGTHS), min(growth**2, GROWTH)
            if self.best is not None and (count >= self.best.wavelengths or self.run.is_over()):
                break
            fitter = fitter_for(self._with(count), None, self.seed)
            # This run has no parent, as a first design is finished whatever the budget.
            attempt = Run(effort, lambda _: self._report(self.run.progress()))
            fitted = fitter.fit(attempt)
            self.run.count(attempt.iterations)
            if fitted:
                self._keep(_Fit(count, fitted))
                return fitter
            if count == MAX_WAVELENGTHS and self.best is None:
                raise NoDesignError(
                    f"no design was found even with {count:,} wavelengths, though one may exist"
                )
        return fitter_for(self._with(self.best.wavelengths), self.best.lightpaths(), self.seed)

    def _keep(self, fit: _Fit) -> None:
        self.best = fit
        self.run.improve(fit.wavelengths)

    def _design(self) -> Design:
        assert self.best is not None
        design = make_design(self._with(self.best.wavelengths), self.best.lightpaths())
        verify(design)
        return design

    def _report(self, progress: Progress) -> None:
        if self.callback is not None:
            self.callback(progress)
        self.autosave.offer(progress.best_cost, self._design)

    def _has_no_time_for_the_bound(self) -> bool:
        self._report(self.run.progress())
        limit = self.run.budget.time_limit
        return limit is not None and self.run.seconds > BOUND_SHARE * limit
