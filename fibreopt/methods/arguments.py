"""Checks of the arguments that `solve`, `bound` and `build_ilp` have in common."""

import dataclasses
import logging
from typing import Any

from fibreopt.io.protection import own_protection_remark, with_forced_protection
from fibreopt.model.custom import CostLike
from fibreopt.model.errors import InputError
from fibreopt.model.problem import Problem


def override(
    problem: Problem,
    wavelengths: int | None = None,
    protection: str | None = None,
    force_protection: str | None = None,
) -> Problem:
    """The problem, with whichever of these is given in place of its own."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not a {type(problem).__name__}; see fibreopt.read")
    given: dict[str, Any] = {"wavelengths": wavelengths, "protection": protection}
    if changes := {name: value for name, value in given.items() if value is not None}:
        problem = dataclasses.replace(problem, **changes)
    if force_protection is not None:
        return with_forced_protection(problem, force_protection)
    if protection is not None and (remark := own_protection_remark(problem)):
        logging.getLogger("fibreopt").warning("%s", remark)
    return problem


def refuse_cost(cost: CostLike | None, what: str) -> None:
    if cost is not None:
        raise InputError(
            f"{what} cannot model the cost {type(cost).__name__}; "
            "only the methods auto, sa and sal take a user's cost"
        )
