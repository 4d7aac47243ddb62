"""The parts that the drivers take: a cooling schedule, an acceptance rule, a choice among moves.

`Schedule`, `Acceptance`, `CeilingAcceptance` and `Selection` are protocols: any object with their
method will do. If a part also has a method `prepare()`, a driver calls it once before each run.
"""

from fibreopt.search.acceptance import (
    Acceptance,
    CeilingAcceptance,
    LateAcceptance,
    Metropolis,
    RecordToRecord,
)
from fibreopt.search.schedule import ExponentialCooling, Reheating, Schedule
from fibreopt.search.selection import AdaptiveWeights, EqualWeights, Selection

__all__ = [
    "Acceptance",
    "AdaptiveWeights",
    "CeilingAcceptance",
    "EqualWeights",
    "ExponentialCooling",
    "LateAcceptance",
    "Metropolis",
    "RecordToRecord",
    "Reheating",
    "Schedule",
    "Selection",
]
