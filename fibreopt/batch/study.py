"""Reads a study and spells out its runs. Every fault in it is found here, before any run."""

import contextlib
import dataclasses
import inspect
import itertools
import json
import math
import os
import pickle
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fibreopt.batch.fingerprint import Describer, digest
from fibreopt.batch.own_code import CODE_KEYS, Recipe, importable, imported, names_code
from fibreopt.batch.plans import PLAN_DEFAULTS, check_plan_options, plan_setting
from fibreopt.batch.scenarios import SCENARIO_KEYS, Scenario, Scenarios, digest_of_design
from fibreopt.batch.task import Task, pack
from fibreopt.core.state.custom import Cost, Rule
from fibreopt.io.reader import read_design
from fibreopt.methods.growth import planned_on
from fibreopt.methods.settings import Settings, read_given_paths
from fibreopt.methods.solve import solve
from fibreopt.model.design import Design
from fibreopt.model.errors import InputError, TooLargeError
from fibreopt.model.files import PathLike
from fibreopt.model.values import shown, suggestion

MAX_RUNS = 200_000
KEY_LENGTH = 20  # hexadecimal digits

_SOLVE_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(solve).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY and name not in (*SCENARIO_KEYS, "autosave")
}
_DEFAULTS = PLAN_DEFAULTS | _SOLVE_DEFAULTS
_KEYS = ("problems", *SCENARIO_KEYS, *_DEFAULTS)

Cell = str | float | None


@dataclasses.dataclass(frozen=True)
class StudyRun:
    """One point of the grid. Runs that must give the same design have the same `key`."""

    key: str
    former_keys: tuple[str, ...]  # under which an earlier version may have stored it
    scenario: Scenario
    settings: dict[str, Cell]  # as the tables show them
    options: bytes  # the keywords of `solve`, pickled
    time_limit: float | None
    code_folders: tuple[str, ...] = ()  # in which the modules that the study names may lie

    def task(self) -> Task:
        return Task(self.key, self.scenario.pickled, self.options)


@dataclasses.dataclass(frozen=True)
class _Choice:
    """One value of one keyword of `solve`."""

    value: Any
    sent: Any  # to the workers, where it is unpickled as the value
    label: Cell
    description: Any
    user_modules: set[str]


def read_study(study: PathLike | Mapping[str, Any]) -> list[StudyRun]:
    """The runs of a study file, or of a mapping with the same keys."""
    if isinstance(study, Mapping):
        return _Planner(Path()).runs(study)
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"a study is a TOML file or a dict, not {shown(study)}")
    try:
        table = tomllib.loads(Path(study).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {study}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{study} is not a TOML file in UTF-8: {error}") from None
    try:
        return _Planner(Path(study).parent).runs(table)
    except InputError as error:
        raise type(error)(f"{study}: {error}") from None


class _Planner:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._scenarios = Scenarios(folder)
        self._code_folders: tuple[str, ...] = ()
        self._imports = contextlib.ExitStack()
        self._labels: dict[tuple[str, str], list[Any]] = {}

    def runs(self, study: Mapping[str, Any]) -> list[StudyRun]:
        common = {key: value for key, value in study.items() if key != "grids"}
        tables = study.get("grids", [{}])
        if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
            raise InputError("grids must be a list of tables, each headed [[grids]]")
        grids = [_sweeps({**common, **table}) for table in tables or [{}]]
        if (total := sum(math.prod(map(len, grid.values())) for grid in grids)) > MAX_RUNS:
            raise TooLargeError(f"the study has {total:,} runs; the limit is {MAX_RUNS:,}")
        with self._imports:
            runs = {(run.key, *run.settings.items()): run for g in grids for run in self._grid(g)}
        return list(runs.values())

    def _grid(self, grid: dict[str, list[Any]]) -> Iterator[StudyRun]:
        scenarios = [
            self._scenarios.make(source, **changes)
            for source in grid["problems"]
            for changes in _combinations({key: grid[key] for key in SCENARIO_KEYS if key in grid})
        ]
        # Seeds vary fastest, so the runs of one setting end together.
        keys = [
            "method",
            *(key for key in _DEFAULTS if key not in ("method", "seed")),
            "seed",
        ]
        sweeps = {"method": [_SOLVE_DEFAULTS["method"]], "seed": [_SOLVE_DEFAULTS["seed"]]} | grid
        choices = {
            key: [self._choice(key, value) for value in sweeps[key]]
            for key in keys
            if key in sweeps
        }
        for scenario, kept in itertools.product(scenarios, choices.get("keep", ())):
            if kept.value is not None:
                planned_on(pickle.loads(scenario.pickled), kept.value)  # only to check
        settings = [(chosen, _packed(chosen)) for chosen in _combinations(choices)]
        for scenario, (chosen, options) in itertools.product(scenarios, settings):
            # A default is left out, so that spelling it out repeats no run. So is the limit on
            # memory, so that raising it repeats only the runs that it refused.
            described = {
                key: pick.description
                for key, pick in chosen.items()
                if pick.description != _DEFAULTS[key] and key != "memory_limit"
            }
            key, *former_keys = (
                digest([problem, described])[:KEY_LENGTH]
                for problem in (scenario.digest, *scenario.former_digests)
            )
            yield StudyRun(
                key=key,
                former_keys=tuple(former_keys),
                scenario=scenario,
                settings=scenario.settings | {key: pick.label for key, pick in chosen.items()},
                options=options,
                time_limit=described.get("time_limit"),
                code_folders=self._code_folders,
            )

    def _choice(self, key: str, value: Any) -> _Choice:
        if key == "moves" and isinstance(value, str):
            value = [name.strip() for name in value.split(",")]
        elif key == "moves" and value is not None:
            value = list(value) if isinstance(value, list | tuple) else [value]
        elif key in PLAN_DEFAULTS:
            value = plan_setting(key, value)
        sent = self._with_code(key, value) if key in CODE_KEYS else value
        value, label = _made(sent), _label(sent)
        if key in ("start", "keep") and isinstance(value, str | os.PathLike):
            value = sent = read_design(self._folder / value)
        if key == "paths":
            label = "given" if isinstance(value, Mapping) else label
            file = self._folder / value if isinstance(value, str | os.PathLike) else None
            value = sent = read_given_paths(file or value)
        describer = Describer()
        if isinstance(value, Design):
            description = digest_of_design(value)
        else:
            with _travelling(key, label):
                description = describer.describe(sent)
        if isinstance(label, str):  # two objects of one class must not pass for one setting
            namesakes = self._labels.setdefault((key, label), [])
            if description not in namesakes:
                namesakes.append(description)
            if position := namesakes.index(description):
                label += f" #{position + 1}"
        return _Choice(value, sent, label, description, describer.user_modules)

    def _with_code(self, key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self._with_code(key, item) for item in value]
        if not names_code(value):
            return value
        self._code_folders = os.path.abspath(self._folder), os.getcwd()
        self._imports.enter_context(importable(self._code_folders))
        try:
            return imported(value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from error.__cause__


def _sweeps(table: Mapping[str, Any]) -> dict[str, list[Any]]:
    for key in table:
        if key not in _KEYS:
            known = suggestion(key, _KEYS) or f"; the keys are {', '.join(_KEYS)}"
            raise InputError(f"unknown key {key!r}{known}")
    if "problems" not in table:
        raise InputError("the key 'problems' is missing")
    sweeps = {}
    for key, value in table.items():
        is_swept = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
        if is_swept and not 0 < len(value) <= MAX_RUNS:
            raise InputError(f"{key} must list from 1 to {MAX_RUNS:,} values, not {len(value):,}")
        sweeps[key] = list(value) if is_swept else [value]
    return sweeps


def _combinations(sweeps: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    for values in itertools.product(*sweeps.values()):
        yield dict(zip(sweeps, values, strict=True))


def _packed(chosen: Mapping[str, _Choice]) -> bytes:
    options = {key: pick.value for key, pick in chosen.items()}
    check_plan_options(options)
    Settings.from_keywords(None, _SOLVE_DEFAULTS | options | {"autosave": None})  # only to check
    for key, kind in ("cost", Cost), ("rule", Rule):
        if not isinstance(options.get(key), kind | None):
            raise InputError(
                f'{key} must be a fibreopt.{kind.__name__}, or name one as "package.module:Class", '
                f"not {shown(options[key])}"
            )
    modules = set().union(*(pick.user_modules for pick in chosen.values()))
    objects = [str(pick.label) for key, pick in chosen.items() if key in CODE_KEYS]
    with _travelling("a setting", " or ".join(objects)):
        return pack({key: pick.sent for key, pick in chosen.items()}, modules)


@contextlib.contextmanager
def _travelling(key: str, label: Cell) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # pickling runs the user's code, which may raise anything
        raise InputError(
            f"{key} ({label}) cannot be sent to a worker process: {error}. Name its class as "
            '"package.module:Class", for each run to make its own, or give it a method __reduce__'
        ) from None


def _made(sent: Any) -> Any:
    if isinstance(sent, list):
        return list(map(_made, sent))
    return sent.make() if isinstance(sent, Recipe) else sent


def _label(value: Any) -> Cell:
    value = value.item() if getattr(value, "ndim", None) == 0 else value  # a NumPy scalar
    if isinstance(value, bool):
        return json.dumps(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return ",".join(str(_label(item)) for item in value)
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Recipe):
        made = value.make()
        is_named_by_arguments = getattr(made, "name", None) != getattr(value.kind, "name", None)
        return _label(made) if is_named_by_arguments else value.titled(str(_label(made)))
    if isinstance(name := getattr(value, "name", None), str):
        return name
    return getattr(value, "__name__", type(value).__name__)
