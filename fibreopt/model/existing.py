"""Checks that the lightpaths in service are sound, and fit the plant that is installed."""

from collections import Counter

from fibreopt.model.as_found import AS_FOUND
from fibreopt.model.entries import HubChoice
from fibreopt.model.errors import InputError, VerificationError, listing
from fibreopt.model.failures import Replay
from fibreopt.model.legs import Legs
from fibreopt.model.lightpath_checks import (
    Overload,
    check_clients,
    check_legs,
    check_numbered_fibres,
    find_overload,
)
from fibreopt.model.specification import Specification, describe_demand
from fibreopt.model.values import suggestion

MOST_NAMED = 6


def check_existing_lightpaths(problem: Specification) -> None:
    """Raise `InputError`, naming the lightpaths at fault."""
    if AS_FOUND.get() is not None:
        return
    if problem.nodes and isinstance(problem.nodes[-1], HubChoice):
        return  # the search made it of a problem that has passed
    _check_demands(problem)
    try:
        legs = Legs(problem, problem.existing_lightpaths)
        check_legs(legs)
        check_clients(legs, all_of_them=False)
    except VerificationError as error:
        raise InputError(f"existing {error}") from None
    installed = {link.id: link.installed_fibres for link in problem.links}
    if overload := find_overload(replay := Replay(legs), installed):
        raise InputError(_describe(overload, legs, installed[overload.link]))
    try:
        check_numbered_fibres(replay, installed)
    except VerificationError as error:
        raise InputError(f"existing lightpaths do not fit the installed fibres: {error}") from None


def _check_demands(problem: Specification) -> None:
    demands = {demand.id: demand for demand in problem.demands}
    for number, path in enumerate(problem.existing_lightpaths, 1):
        if path.demand not in demands:
            raise InputError(
                f"existing lightpath {number} serves the unknown demand {path.demand!r}"
                + suggestion(path.demand, demands)
            )
    for name, existing in Counter(path.demand for path in problem.existing_lightpaths).items():
        wanted = demands[name].lightpaths
        if wanted is not None and existing > wanted:
            raise InputError(
                f"{describe_demand(demands[name])} asks for {wanted} lightpaths, "
                f"but has {existing} in existing_lightpaths"
            )


def _describe(overload: Overload, legs: Legs, installed: int) -> str:
    link, wavelength, lightpaths, state = overload
    if not installed:
        return (
            f"existing {legs.describe(lightpaths[0])} uses link {link}, "
            "which has no installed_fibres"
        )
    names = listing([legs.describe(path) for path in lightpaths], MOST_NAMED)
    return (
        f"{len(lightpaths)} existing lightpaths clash on wavelength {wavelength} of link {link} "
        f"{state}, where installed_fibres is {installed}: {names}"
    )
