"""A lower bound on the present cost.

Buying a thing in some year costs as much as holding it in that year and in each one after, where
holding costs the fall in its discounted price from one year to the next. All that a plan has
bought by some year carries that year's traffic, so it costs no less to hold than the best design
for that traffic at the prices of holding. The years' bounds therefore add up. A price that rises
is taken at its lowest so far.
"""

import math

from fibreopt.exact.bounds.quick import bound_for_run
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.repricing import repriced
from fibreopt.model.reduction import reduce_network
from fibreopt.search.run import Run

LEAST_WEIGHT = 1e-4  # a year that counts for less is given no time
ALIKE = 0.99  # prices whose ratios differ less than this are as good as proportional


class _Holding:
    """One year's traffic at the prices of holding, and a bound on that."""

    def __init__(self, horizon: Horizon, year: int) -> None:
        self._discount, self._year = horizon.discount, year
        self.sum_of_prices = self.lower_bound = 0.0
        self.least_ratio, self.most_ratio = math.inf, 0.0  # to the first year's prices
        self.problem = repriced(horizon.rent_paid[year], horizon.rent_paid, self._price)
        self.is_settled = False

    def _price(self, prices: list[float]) -> float:
        present = [price * factor for price, factor in zip(prices, self._discount, strict=True)]
        next_year = min(present[: self._year + 2]) if self._year + 1 < len(present) else 0
        price = min(present[: self._year + 1]) - next_year
        self.sum_of_prices += price
        if prices[0]:
            self.least_ratio = min(self.least_ratio, price / prices[0])
            self.most_ratio = max(self.most_ratio, price / prices[0])
        return price


class PlanBound:
    """`lower_bound` is 0 at first, and holds at every moment.

    `weights` say about how much of the present cost is for holding each year's plant.
    """

    def __init__(self, horizon: Horizon) -> None:
        self._years = [_Holding(horizon, year) for year in range(len(horizon.problems))]
        total = math.fsum(year.sum_of_prices for year in self._years) or 1
        # A price list holds each thing once, and so understates equipment, which has no rent.
        factors = [*horizon.discount, 0]
        self.weights = [
            (holding.sum_of_prices / total + factors[year] - factors[year + 1]) / 2
            for year, holding in enumerate(self._years)
        ]

    @property
    def lower_bound(self) -> float:
        return math.fsum(year.lower_bound for year in self._years)

    def take(self, year: int, lower_bound: float) -> None:
        """Use a bound on `Horizon.alone(year)`, which scales with the prices."""
        holding = self._years[year]
        if holding.least_ratio < math.inf:
            holding.lower_bound = max(holding.lower_bound, holding.least_ratio * lower_bound)
            holding.is_settled = holding.least_ratio >= ALIKE * holding.most_ratio

    def find(self, stage: Run) -> None:
        """Use the stage's time, or without a limit do a fixed amount of work."""
        left = [
            (weight, holding)
            for weight, holding in zip(self.weights, self._years, strict=True)
            if weight > LEAST_WEIGHT and not holding.is_settled
        ]
        left.sort(key=lambda pair: pair[0])  # the heaviest gets what the others leave unused
        for place, (weight, holding) in enumerate(left):
            seconds = None
            if stage.seconds_left() < math.inf:
                share = weight / math.fsum(other for other, _ in left[place:])
                seconds = max(share * stage.seconds_left(), 0)
            reduced = reduce_network(holding.problem)
            found = bound_for_run(reduced, seconds, lambda _: stage.is_over())
            holding.lower_bound = max(holding.lower_bound, float(found.lower_bound))
