"""What the model asks of a user's cost or rule. `fibreopt.core` has the classes to subclass."""

import math
import numbers
from collections.abc import Iterable
from typing import Protocol, runtime_checkable

from fibreopt.model.errors import ExtensionError
from fibreopt.model.limits import MAX_PRICE
from fibreopt.model.problem import Problem
from fibreopt.model.values import shown


@runtime_checkable
class CostLike(Protocol):
    """Prices links and nodes, given by their positions in the problem's lists."""

    def prepare(self, problem: Problem) -> None: ...

    def link_cost(self, link: int, fibres: int) -> float: ...

    def node_cost(self, node: int, fibres: int) -> float: ...


@runtime_checkable
class RuleLike(Protocol):
    """Admits or refuses a demand's route, both given by positions."""

    def prepare(self, problem: Problem) -> None: ...

    def admits(self, demand: int, route: tuple[int, ...]) -> bool: ...


def ask_price(cost: CostLike, kind: str, position: int, fibres: int) -> float:
    """Ask a user's cost for the price of a "link" or "node" with at least one fibre."""
    return _checked_price(cost, f"{kind}_cost", position, fibres)


def ask_lightpath_price(cost: CostLike, link: int) -> float:
    """Ask what each route and dedicated backup pays to cross a link. A cost need not say."""
    return _checked_price(cost, "lightpath_cost", link) if hasattr(cost, "lightpath_cost") else 0


def ask_topology_price(cost: CostLike, links: Iterable[int]) -> float:
    """Ask what the set of links with fibres costs beyond their own prices. A cost need not say."""
    has_price = hasattr(cost, "topology_cost")
    return _checked_price(cost, "topology_cost", tuple(sorted(links))) if has_price else 0


def _checked_price(cost: CostLike, method: str, *arguments: object) -> float:
    price = getattr(cost, method)(*arguments)
    if not isinstance(price, numbers.Real) or not 0 <= float(price) <= MAX_PRICE:
        raise ExtensionError(
            f"{type(cost).__name__}.{method}({', '.join(map(shown, arguments))}) returned "
            f"{price!r}; it must return a finite number that is not negative"
        )
    return math.fabs(price)
