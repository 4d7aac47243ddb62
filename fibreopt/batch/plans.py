"""A study's runs that plan several years, which are those that have the key `years`."""

import inspect
from collections.abc import Mapping
from typing import Any

from fibreopt.methods.years.horizon import MOST_YEARS, yearly_rate
from fibreopt.methods.years.plan import plan
from fibreopt.model.errors import InputError
from fibreopt.model.values import count

PLAN_DEFAULTS: dict[str, Any] = {"years": None, "growth": None, "discount_rate": 0}
_KEYWORDS = inspect.signature(plan).parameters


def plan_setting(key: str, value: object) -> float:
    """The value as a plain number, so that "30%" and 0.3 are one run."""
    if key == "years":
        return count(key, value, least=1, most=MOST_YEARS)
    return yearly_rate(key, value, may_fall=key == "growth")


def check_plan_options(options: Mapping[str, Any]) -> None:
    """Refuse what only one of `solve` and `plan` takes, in a run of the other."""
    if "years" not in options:
        if stray := options.keys() & PLAN_DEFAULTS:
            raise InputError(f"{min(stray)} is for plans over years, so give years too")
        return
    if options["years"] > 1 and "growth" not in options:
        raise InputError("a plan over years needs growth, which may be 0")
    for key, value in options.items():
        if key not in _KEYWORDS and (key, value) != ("method", "auto"):
            raise InputError(f"{key} is not for plans over years: give it a grid of its own")
