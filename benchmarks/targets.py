"""The project's targets for the default method, judged on whatever has been measured."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cases import Case, load_cases
from trials import SOLVERS, Measurement, Measurements, Trial, excess

Figures = dict[str, float]

STEINER_FAMILIES = ("vienna", "geometric", "synthetic")
HARD_CASES = ("size-c_4_shared", "size-c_16_shared", "germany50_40_shared", "cost266_80_shared")
BELOW_ZERO = -1e-12


class Verdict(NamedTuple):
    """A target is met if no figure is above `most`. `expected` figures make a full measurement."""

    target: str
    figures: Figures
    most: float
    expected: int
    style: str = "+.2%"

    @property
    def misses(self) -> Figures:
        return {name: figure for name, figure in self.figures.items() if figure > self.most}


class Quantity(NamedTuple):
    words: str  # with a place for the most that is allowed
    of: Callable[[Measurement], float | None]
    style: str


COST = Quantity("at most {:+.1%} against the reference", lambda run: run.above_reference, "+.2%")
MEAN = COST._replace(words="on average at most {:+.1%} against the reference")
FIRST = Quantity("a first design in {:g} s", lambda run: run.first_design_seconds, ".2f")
WALL = Quantity("a verified design in {:g} s", lambda run: run.cost and run.seconds, ".1f")
MEMORY = Quantity("under {:,} MB", lambda run: run.peak_mb, ",.0f")


class Target(NamedTuple):
    cases: Sequence[str]
    limit: float
    quantity: Quantity
    most: float
    workers: int = 1


TARGETS = (
    Target(["backbones", "variants"], 10, COST, 0.02),
    Target(["backbones", "variants"], 10, MEAN, 0.003),
    Target(["germany50-switches", "germany50-installed"], 10, FIRST, 1),
    Target(["streets"], 5, COST, 0.1),
    Target(["streets", "modes"], 60, COST, 0.01),
    Target(["streets", "modes"], 60, MEAN, 0.003),
    Target(["streets"], 60, MEMORY, 1000),
    Target(["vienna", "geometric"], 30, COST, 0.002),
    Target(["rings"], 30, COST, 0.005),
    Target(["synthetic", "directed"], 30, COST, 0.02),
    Target(["modes"], 60, FIRST, 2),
    Target(["capacity"], 60, COST, 0.01),
    Target(["ndp"], 60, COST, 0.02),
    Target(["capacity", "ndp"], 10, COST, 0.05),
    Target(["flexible"], 60, COST, 0),
    Target(["flexible"], 60, MEAN, -0.06),
    Target(["flexible"], 60, FIRST, 2),
    Target(["apart"], 30, COST, 0),
    Target(["apart"], 30, FIRST, 3),
    Target(["denmark-subdivided"], 5, COST, 0.003),
    Target(["size-c-x10_16_shared"], 60, COST, 0.01),
    Target(["size-c-x10_96_shared"], 60, MEMORY, 2000, workers=2),
    Target(["all-pairs-500"], 3, WALL, 20),
)


def judge(measurements: Measurements) -> Iterator[Verdict]:
    yield from (_verdict(target, measurements) for target in TARGETS)
    yield from _against_rivals(measurements)
    yield from _across_seeds(measurements)


def _verdict(target: Target, measurements: Measurements) -> Verdict:
    cases, quantity, figures = load_cases(target.cases), target.quantity, {}
    for case in cases:
        if run := measurements.get(Trial(case, "auto", target.limit, 1, target.workers)):
            figure = quantity.of(run)
            figures[case.name] = math.inf if figure is None else figure
    expected = len(cases)
    if quantity is MEAN:
        figures = {"mean": statistics.fmean(figures.values())} if len(figures) == expected else {}
        expected = 1
    words = f"{', '.join(target.cases)}, {target.limit:g} s: {quantity.words.format(target.most)}"
    return Verdict(words, figures, target.most, expected, quantity.style)


def _against_rivals(measurements: Measurements) -> Iterator[Verdict]:
    def compared(words: str, methods: Sequence[str], limit: float | None, expected: int) -> Verdict:
        figures = {}
        for trial, rival in measurements.items():
            ours = measurements.get(trial._replace(method="auto", limit=limit or trial.limit))
            if trial.method in methods and ours and not rival.fault:
                figures[trial.name] = excess(ours.cost, rival.cost or math.inf)
        return Verdict(words, figures, 0, expected)

    backbones, trees = len(load_cases(["backbones"])), len(load_cases(STEINER_FAMILIES))
    yield compared("Steiner trees, 2 s: never dearer than networkx", ["networkx"], 2, trees)
    words = "In 1 s, never dearer than a solver (−100%: it has no design)"
    yield compared(words, SOLVERS, 1, len(SOLVERS) * backbones)
    yield compared("Never dearer than sa or sal at equal time", ["sa", "sal"], None, 2 * backbones)


def _across_seeds(measurements: Measurements) -> Iterator[Verdict]:
    def mean(case: Case, limit: float, workers: int = 1) -> float | None:
        runs = [measurements.get(Trial(case, "auto", limit, seed, workers)) for seed in range(1, 6)]
        return statistics.fmean(run.cost or math.inf for run in runs) if all(runs) else None

    cases, longer, doubled = load_cases(HARD_CASES), {}, {}
    for case in cases:
        for short, long in itertools.pairwise((10, 30, 90)):
            if (before := mean(case, short)) and (after := mean(case, long)):
                longer[f"{case.name}_{long}s"] = excess(after, before)
        if (one := mean(case, 25)) and (two := mean(case, 15, workers=2)):
            doubled[case.name] = excess(two, one)
    words = "Hard cases, five seeds: the mean falls from 10 s to 30 s to 90 s"
    yield Verdict(words, longer, BELOW_ZERO, 2 * len(cases))
    yield Verdict(
        "Hard cases, five seeds: two workers in 15 s as one in 25 s", doubled, 0, len(cases)
    )
