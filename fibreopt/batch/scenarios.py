"""The problems of a study, each with its wavelengths, protection and factors applied."""

import dataclasses
import math
import os
import pickle
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from fibreopt.batch.fingerprint import digest
from fibreopt.io.options import in_folder
from fibreopt.io.reader import read
from fibreopt.methods.arguments import override
from fibreopt.model.design import Design, design_to_document
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.problem import Demand, Problem, problem_to_document
from fibreopt.model.values import amount, shown

_ALWAYS_SHOWN = ("wavelengths", "protection", "traffic_factor", "duct_factor")
_SHOWN_IF_GIVEN = ("force_protection", "separation_m")
SCENARIO_KEYS = (*_ALWAYS_SHOWN, *_SHOWN_IF_GIVEN)


@dataclasses.dataclass(frozen=True, eq=False)
class Scenario:
    """A problem as it is solved."""

    settings: dict[str, Any]  # as the tables show them
    digest: str
    former_digests: tuple[str, ...]  # that version 0.1 may have given the same file
    pickled: bytes


class Scenarios:
    """Makes each scenario once, and gives each of the study's problems a name of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._sources: list[object] = []
        self._names: list[str] = []
        self._problems: dict[tuple[str, str], Problem] = {}

    def make(
        self, source: object, traffic_factor: float = 1, duct_factor: float = 1, **overrides: Any
    ) -> Scenario:
        factors = amount("traffic_factor", traffic_factor), amount("duct_factor", duct_factor)
        overrides = {key: value for key, value in overrides.items() if value is not None}
        name = self._name(source)
        if (name, repr(overrides)) not in self._problems:
            self._problems[name, repr(overrides)] = self._load(source, overrides)
        problem = _scaled(self._problems[name, repr(overrides)], *factors)
        essential = _without_display(problem)
        values = problem.wavelengths, problem.protection, *factors
        settings = {"problem": name, **dict(zip(_ALWAYS_SHOWN, values, strict=True))}
        settings |= {key: overrides[key] for key in _SHOWN_IF_GIVEN if key in overrides}
        return Scenario(
            settings=settings,
            digest=digest(problem_to_document(essential)),
            former_digests=_former_digests(problem, essential),
            pickled=pickle.dumps(problem),
        )

    def _name(self, source: object) -> str:
        if source not in self._sources:
            path = _path_of(source)
            stem = name = Path(path).stem if path else getattr(source, "name", "") or "problem"
            copies = 1
            while name in self._names:
                name = f"{stem} #{(copies := copies + 1)}"
            self._sources.append(source)
            self._names.append(name)
        return self._names[self._sources.index(source)]

    def _load(self, source: object, overrides: dict[str, Any]) -> Problem:
        if isinstance(source, Problem):
            others = {key: value for key, value in overrides.items() if key != "separation_m"}
            if "separation_m" in overrides:
                source = dataclasses.replace(source, separation_m=overrides["separation_m"])
            return override(source, **others)
        if (path := _path_of(source)) is None:
            raise InputError(
                f"problems: expected a path, or a table with a path, not {shown(source)}"
            )
        options = dict(source) if isinstance(source, Mapping) else {}
        options.pop("path", None)
        return read(self._folder / path, **in_folder(self._folder, options) | overrides)


def _path_of(source: object) -> PathLike | None:
    path = source.get("path") if isinstance(source, Mapping) else source
    return path if isinstance(path, str | os.PathLike) else None


def _scaled(problem: Problem, traffic_factor: float, duct_factor: float) -> Problem:
    if traffic_factor != 1:
        factor = Fraction(str(traffic_factor))  # in binary, 1.1 × 50 would round up to 56
        demands = [_grown(demand, factor) for demand in problem.demands]
        problem = dataclasses.replace(problem, demands=demands)
    if duct_factor != 1:
        links = [
            dataclasses.replace(
                link, duct_cost=duct_factor * link.duct_cost, duct_rent=duct_factor * link.duct_rent
            )
            for link in problem.links
        ]
        problem = dataclasses.replace(problem, links=links)
    return problem


def _grown(demand: Demand, factor: Fraction) -> Demand:
    if demand.clients is not None:
        clients = [
            dataclasses.replace(c, count=math.ceil(factor * c.count)) for c in demand.clients
        ]
        return dataclasses.replace(demand, clients=clients)
    if demand.gbps is not None:
        return dataclasses.replace(demand, gbps=float(factor * Fraction(str(demand.gbps))))
    return dataclasses.replace(demand, lightpaths=math.ceil(factor * (demand.lightpaths or 0)))


def digest_of_design(design: Design) -> str:
    essential = dataclasses.replace(design, problem=_without_display(design.problem))
    return digest(design_to_document(essential))


def _without_display(problem: Problem) -> Problem:
    """The problem without what only maps and reports use, a change to which repeats no run.

    Names and positions stay, because the studies that version 0.1 stored have them in their keys.
    """
    has_equipment = bool(problem.switches or problem.modes or problem.port_cost)
    nodes = [
        dataclasses.replace(node, junction=False)
        if node.junction and not (has_equipment or node.site_cost)
        else node
        for node in problem.nodes
    ]
    prices_huts = bool(problem.hut_cost or problem.amplifier_cost)
    links = [
        dataclasses.replace(
            link,
            geometry=link.geometry if problem.separation_m else None,
            kind=None,
            street=None,
            huts=link.huts if prices_huts else 0,
        )
        if link.geometry or link.kind or link.street or link.huts
        else link
        for link in problem.links
    ]
    labels: dict[str, Any] = dict.fromkeys(("currency", "channel_ghz", "attribution"))
    is_labelled = any(getattr(problem, name) for name in labels)
    if (nodes, links) == (list(problem.nodes), list(problem.links)) and not is_labelled:
        return problem
    return dataclasses.replace(problem, nodes=nodes, links=links, **labels)


def _former_digests(problem: Problem, essential: Problem) -> tuple[str, ...]:
    """Version 0.1 gave no positions to the nodes of a map that had only lines with named ends."""
    if problem.separation_m or not any(link.geometry for link in problem.links):
        return ()
    nodes = [dataclasses.replace(node, lon=None, lat=None) for node in essential.nodes]
    return (digest(problem_to_document(dataclasses.replace(essential, nodes=nodes))),)
