"""The settings of a run as plain data, for `design.run["settings"]`."""

import contextlib
import hashlib
import inspect
import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

from fibreopt.methods.settings import Settings, heeds
from fibreopt.model.design import Design
from fibreopt.model.lightpaths import lightpath_to_object
from fibreopt.model.run_record import BudgetRecord
from fibreopt.search.annealing import MARKOV_LENGTH
from fibreopt.search.budget import Budget
from fibreopt.search.part_lookup import PARTS, resolved

MOST_ITEMS = 100  # a longer attribute is the user's data, not a setting
MOST_DEPTH = 4
_PLAIN_SETTINGS = (
    *("disjoint_paths", "shortest_paths", "paths", "shorten"),
    *("start_temperature", "end_temperature", "solver", "epsilon", "all_paths", "cold_start"),
)
_KEYWORDS = "start", "repair", "keep", "cost", "rule", "stop"


def recorded_settings(settings: Settings, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Call it before the run, in which a user's objects may change."""
    record = {name: getattr(settings, name) for name in _PLAIN_SETTINGS}
    record |= {kind: described(resolved(kind, getattr(settings, kind))) for kind in PARTS}
    record |= {
        "markov_length": settings.markov_length or MARKOV_LENGTH,
        "q": described(settings.q),
        "moves": list(map(described, settings.moves)),
        **{name: described(keywords[name]) for name in _KEYWORDS},
    }
    if settings.paths is not None or settings.all_paths:
        del record["disjoint_paths"], record["shortest_paths"]
    return {name: value for name, value in record.items() if heeds(settings.method, name)}


def recorded_budget(budget: Budget) -> BudgetRecord:
    limits: Any = {name: value for name, value in vars(budget).items() if value is not None}
    return limits | ({"stop": "user's rule"} if "stop" in limits else {})


def described(value: Any, depth: int = 0) -> Any:
    """JSON data: a plain value as it is, and an object as its class and its parameters."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Design):
        return {"cost": value.cost, "sha256": _digest_of(value)}
    if inspect.isroutine(value) or isinstance(value, type):
        return {"function": _full_name(value)}
    record: dict[str, Any] = {"class": _full_name(type(value))}
    if depth == MOST_DEPTH:
        return record
    if isinstance(value, list | tuple | Mapping):
        if len(value) > MOST_ITEMS:
            return record | {"length": len(value)}
        if isinstance(value, Mapping):
            return {described(str(key)): described(it, depth + 1) for key, it in value.items()}
        return [described(item, depth + 1) for item in value]
    return record | {name: described(it, depth + 1) for name, it in _parameters(value).items()}


def _parameters(value: object) -> dict[str, Any]:
    """The public attributes, and any that bear the name of an argument of the constructor."""
    found = {name: it for name, it in getattr(value, "__dict__", {}).items() if name[:1] != "_"}
    with contextlib.suppress(TypeError, ValueError):  # a compiled class may have no signature
        for name in inspect.signature(type(value)).parameters:
            for attribute in f"_{name}", name:
                with contextlib.suppress(AttributeError):
                    found[name] = getattr(value, attribute)
    return found


def _full_name(definition: Any) -> str:
    """As a study names it. The built-in moves and parts go by their public modules."""
    module = getattr(definition, "__module__", None) or ""
    if module.startswith("fibreopt.core.moves."):
        module = "fibreopt.moves"
    elif module.startswith("fibreopt.search."):
        module = "fibreopt.parts"
    return f"{module}:{definition.__qualname__}"


def _digest_of(design: Design) -> str:
    """Of its fibres and lightpaths, which tells one start from another."""
    content = [design.fibres, list(map(lightpath_to_object, design.lightpaths))]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
