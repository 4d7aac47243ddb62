"""From what a user gives for one of a driver's parts to the part itself."""

from typing import Any, NamedTuple

from fibreopt.model.errors import InputError
from fibreopt.model.values import choice, shown
from fibreopt.search.acceptance import LateAcceptance, Metropolis, RecordToRecord
from fibreopt.search.schedule import ExponentialCooling, Reheating
from fibreopt.search.selection import AdaptiveWeights, EqualWeights


class PartKind(NamedTuple):
    methods: tuple[str, ...]  # of which a part must have one
    built_in: dict[str, type]  # by name, with the paper's first


PARTS = {
    "schedule": PartKind(
        ("temperature",), {"exponential": ExponentialCooling, "reheating": Reheating}
    ),
    "acceptance": PartKind(
        ("thresholds", "ceilings"),
        {
            "metropolis": Metropolis,
            "record_to_record": RecordToRecord,
            "late_acceptance": LateAcceptance,
        },
    ),
    "selection": PartKind(("weights",), {"equal": EqualWeights, "adaptive": AdaptiveWeights}),
}


def resolved(kind: str, given: object) -> Any:
    """The part for an object or a name, or the paper's for None."""
    methods, built_in = PARTS[kind]
    if given is None:
        given = next(iter(built_in))
    if isinstance(given, str):
        return built_in[choice(kind, given.replace("-", "_"), built_in)]()
    if isinstance(given, type):
        raise InputError(
            f"{kind} takes an instance: write {given.__name__}(), not {given.__name__}"
        )
    if not any(callable(getattr(given, method, None)) for method in methods):
        raise InputError(
            f"{kind} must be {', '.join(built_in)} or an object with the method "
            f"{' or '.join(methods)}, not {shown(given)}"
        )
    return given


def prepared(kind: str, given: object) -> Any:
    """The part, told that a run begins."""
    part = resolved(kind, given)
    if hasattr(part, "prepare"):
        part.prepare()
    return part
