"""The options of `solve`, checked."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from fibreopt.core.engine.contract import Move
from fibreopt.core.routing.candidates import DISJOINT_PATHS, SHORTEST_PATHS
from fibreopt.core.routing.given_paths import GivenPaths, checked_paths
from fibreopt.methods.moves import copy_for_worker, resolve_moves
from fibreopt.methods.saving import Autosave
from fibreopt.methods.workers import automatic_workers
from fibreopt.model.errors import InputError
from fibreopt.model.problem import Problem
from fibreopt.model.records import settle
from fibreopt.model.values import amount, choice, count, flag, optional, shown
from fibreopt.search.acceptance import Acceptance, CeilingAcceptance
from fibreopt.search.allocation import AllocationChance, tabulate
from fibreopt.search.annealing import LONGEST_CHAIN
from fibreopt.search.budget import Budget
from fibreopt.search.part_lookup import PARTS, resolved
from fibreopt.search.schedule import Schedule, check_temperatures
from fibreopt.search.selection import Selection

METHODS = ("auto", "sa", "sal", "ilp")
MOST_WORKERS = 256
MOST_CANDIDATES = 1000

# Options that would be ignored by other methods, and so are refused there.
_ONLY_FOR = {
    "markov_length": ("sa",),
    "start_temperature": ("sa",),
    "end_temperature": ("sa",),
    "schedule": ("sa",),
    "acceptance": ("sa",),
    "selection": ("sa", "sal"),
    "q": ("sal",),
    "solver": ("ilp",),
    "epsilon": ("ilp",),
    "all_paths": ("ilp",),
    "cold_start": ("ilp",),
    "shorten": ("sa", "sal"),
    "paths": ("sa", "sal", "ilp"),
}


def heeds(method: str, option: str) -> bool:
    return method in _ONLY_FOR.get(option, METHODS)


def read_given_paths(paths: object) -> GivenPaths | None:
    """The candidate paths of a file or a mapping, in their checked form."""
    if not isinstance(paths, str | os.PathLike):
        return None if paths is None else checked_paths(paths)
    from fibreopt.io.candidate_paths import read_paths

    content = read_paths(paths)
    try:
        return checked_paths(content)
    except InputError as error:
        raise InputError(f"{os.fspath(paths)}: {error}") from None


def check_source_of_paths(
    paths: GivenPaths | None, all_paths: bool, disjoint: int, shortest: int
) -> None:
    if not disjoint + shortest:
        raise InputError("disjoint_paths and shortest_paths cannot both be 0")
    are_counted = (disjoint, shortest) != (DISJOINT_PATHS, SHORTEST_PATHS)
    if paths is not None and (all_paths or are_counted):
        raise InputError(
            "paths gives the candidates themselves: leave out all_paths, disjoint_paths and "
            "shortest_paths"
        )


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str
    budget: Budget
    seed: int = 0
    workers: int = 1
    memory_limit: float | None = None  # in GB
    moves: list[Move] = field(default_factory=list)
    autosave: Autosave = field(default_factory=Autosave)
    disjoint_paths: int = 3
    shortest_paths: int = 5
    paths: GivenPaths | None = None
    shorten: bool = False
    markov_length: int | None = None
    start_temperature: float | None = None
    end_temperature: float | None = None
    schedule: Schedule | str | None = None
    acceptance: Acceptance | CeilingAcceptance | str | None = None
    selection: Selection | str | None = None
    q: AllocationChance | None = None
    solver: str | None = None
    epsilon: bool = False
    all_paths: bool = False
    cold_start: bool = False

    @classmethod
    def from_keywords(cls, problem: Problem | None, keywords: Mapping[str, Any]) -> "Settings":
        """The settings that all the keywords of `solve` make. Without a problem, only to check."""

        def fields_of(kind: Any, **made: Any) -> dict[str, Any]:
            names = [field.name for field in fields(kind) if field.name not in made]
            return {name: keywords[name] for name in names} | made

        method, workers = choice("method", keywords["method"], METHODS), keywords["workers"]
        memory_limit = optional(_gigabytes)("memory_limit", keywords["memory_limit"])
        if isinstance(workers, str):
            if workers != "auto":
                raise InputError(f"workers must be a whole number or auto, not {shown(workers)}")
            if method == "ilp" or problem is None:
                workers = 1
            else:
                workers = automatic_workers(problem, memory_limit)
        return cls(
            **fields_of(
                cls,
                budget=Budget(**fields_of(Budget)),
                moves=resolve_moves(method, keywords["moves"]),
                workers=workers,
                paths=read_given_paths(keywords["paths"]),
                autosave=Autosave(keywords["autosave"]),
            )
        )

    def __post_init__(self) -> None:
        settle(
            self,
            "",
            method=partial(choice, options=METHODS),
            seed=partial(count, most=2**64 - 1),
            workers=partial(count, least=1, most=MOST_WORKERS),
            disjoint_paths=partial(count, most=MOST_CANDIDATES),
            shortest_paths=partial(count, most=MOST_CANDIDATES),
            markov_length=optional(partial(count, least=1, most=LONGEST_CHAIN)),
            memory_limit=optional(_gigabytes),
            epsilon=flag,
            all_paths=flag,
            cold_start=flag,
            shorten=flag,
        )
        check_source_of_paths(self.paths, self.all_paths, self.disjoint_paths, self.shortest_paths)
        for name, methods in _ONLY_FOR.items():
            value = getattr(self, name)
            if value is not None and value is not False and self.method not in methods:
                raise InputError(f"{name} is for method {' or '.join(methods)}, not {self.method}")
        check_temperatures(self.start_temperature, self.end_temperature)
        self.parts()
        if self.q is not None:
            tabulate(self.q)
        if self.method == "ilp":
            self._check_ilp()

    def parts(self) -> dict[str, Any]:
        """The driver's parts that were given, as its keywords. Each worker asks for its own."""
        given = {kind: getattr(self, kind) for kind in PARTS}
        parts = {kind: resolved(kind, part) for kind, part in given.items() if part is not None}
        if self.workers == 1:
            return parts
        return {kind: copy_for_worker(part) for kind, part in parts.items()}

    def _check_ilp(self) -> None:
        for name in "iterations", "stall", "target_cost", "stop":
            if getattr(self.budget, name) is not None:
                raise InputError(f"method ilp takes a time limit only, not {name}")
        if self.moves:
            raise InputError("method ilp takes no moves")
        if self.workers > 1:
            raise InputError("method ilp uses one core: leave workers at 1")


def _gigabytes(name: str, value: object) -> float:
    if not (gigabytes := amount(name, value)):
        raise InputError(f"{name} must be above 0")
    return gigabytes
