"""A user's own prices and routing rule."""

cimport cython

import math
from numbers import Real

from fibreopt.core.engine.contract import missing
from fibreopt.model.equipment_prices import node_price, site_price
from fibreopt.model.errors import ExtensionError
from fibreopt.model.limits import MAX_PRICE
from fibreopt.model.link_prices import prices_of

PRICES = "link_cost", "node_cost", "lightpath_cost", "topology_cost", "state_cost"
cdef double ROUNDING = 1e-9  # a sum of weights may pass its limit by this share


def overrides(extension, method):
    """Whether a user's cost or rule has a version of its own of the method."""
    base = next(kind for kind in (Cost, AdditiveRule, Rule) if isinstance(extension, kind))
    return method in getattr(extension, "__dict__", ()) or (
        getattr(type(extension), method, None) is not getattr(base, method, None)
    )


def ask_amount(extension, method, argument, most=MAX_PRICE):
    """Call a method of a user's cost or rule that must return a number from 0 to `most`."""
    amount = getattr(extension, method)(argument)
    if not isinstance(amount, Real) or not 0 <= amount <= most:
        asked = argument if isinstance(argument, int) else "state"
        kind = "number" if most == math.inf else "finite number"
        raise ExtensionError(
            f"{type(extension).__name__}.{method}({asked}) returned {amount!r}; "
            f"it must return a {kind} that is not negative"
        )
    return float(amount)


@cython.auto_pickle(True)
cdef class Cost:
    """The objective, as a sum of prices. Override any of the five; the others keep their defaults.

    A price must depend on its arguments alone, since the search remembers it. What has no fibre
    costs nothing, and is not asked about. Nor is a junction. Transponders, regenerators and
    required ducts keep the problem's prices.

    Attributes
    ----------
    problem : Problem
        The problem being priced. Links and nodes are given by their positions in its lists.
    """

    cpdef prepare(self, problem):
        """Called before any price is asked. An override must call this too."""
        self.problem = problem

    cpdef double link_cost(self, int link, int fibres) except? -1:
        """The whole price of a link with this many fibres in use: by default the problem's."""
        return prices_of(self.problem, self.problem.links[link]).price(fibres)

    cpdef double node_cost(self, int node, int fibres) except? -1:
        """The whole price of a node where this many fibres end: by default the problem's."""
        record = self.problem.nodes[node]
        price = node_price(self.problem, record, fibres)
        return price if price < math.inf else site_price(record)

    cpdef double lightpath_cost(self, int link) except? -1:
        """What each route and each dedicated backup pays to cross the link: by default nothing."""
        return 0

    def topology_cost(self, links):
        """Any further price of the set of links that have fibres in use: by default nothing.

        `links` is a tuple of their positions, in rising order. The search also asks about sets
        that could not carry the traffic, from the empty one to that of all links.
        """
        return 0

    cpdef double state_cost(self, Solution state) except? -1:
        """Any further price of a `State`, which may be incomplete: by default nothing.

        It is asked after every move of "sa", "sal" and the last stage of "auto". It may read the
        state, but not change it or ask for its `cost`.
        """
        return 0


@cython.auto_pickle(True)
cdef class Rule:
    """Admits or refuses each route and backup. Override `admits`.

    Attributes
    ----------
    problem : Problem
        The problem being solved. Demands and links are given by their positions in its lists.
    """

    cpdef prepare(self, problem):
        """Called before any route is judged. An override must call this too."""
        self.problem = problem

    cpdef bint admits(self, int demand, tuple route) except -1:
        """Whether the demand may use this route: its links, from source to target."""
        raise missing(self, "admits(demand, route)")


@cython.auto_pickle(True)
cdef class AdditiveRule(Rule):
    """Admits a route or backup whose links' weights add up to at most its demand's limit.

    Override `limit`, and `link_weight` unless the limit is on hops. The routers keep to such a
    rule without calling it again, so it is much faster than the same test in `Rule.admits`.
    """

    cpdef double link_weight(self, int link) except? -1:
        """What the link adds to a route, finite and not negative: by default 1."""
        return 1

    cpdef double limit(self, int demand) except? -1:
        """The most that a route or backup of the demand may weigh. It may be infinite."""
        raise missing(self, "limit(demand)")

    cpdef bint admits(self, int demand, tuple route) except -1:
        cdef double weight = 0
        for link in route:
            weight += self.link_weight(link)
        return weight <= self._tolerant_limit(demand)

    def _tolerant_limit(self, demand):
        return ask_amount(self, "limit", demand, math.inf) * (1 + ROUNDING)
